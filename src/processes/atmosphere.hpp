#pragma once

namespace spindrift {

/// Relates pressure to height, which fall speeds and vertical diffusivities need. The temperature
/// falls steadily from the ground to the tropopause, and is constant above it.
class Atmosphere {
 public:
  /// The standard atmosphere: 288.15 K at 1013.25 hPa, and 6.5 K less for each km up to 11 km.
  static Atmosphere standard();
  /// One of a single temperature, whose pressure falls from 1000 hPa by e in so many metres.
  static Atmosphere isothermal(double scale_height);

  /// In metres, at a pressure in Pa.
  double height(double pressure) const;
  double pressure(double height) const;

 private:
  Atmosphere(double tropopause_height, double tropopause_pressure, double temperature, double lapse)
      : height_(tropopause_height),
        pressure_(tropopause_pressure),
        temperature_(temperature),
        lapse_(lapse) {}

  /// At the tropopause.
  double height_;
  double pressure_;
  double temperature_;
  /// Below it, in K/m.
  double lapse_;
};

}  // namespace spindrift
