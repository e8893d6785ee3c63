#pragma once

#include <algorithm>
#include <cmath>

namespace spindrift {

/// Standard gravity, in m/s².
inline constexpr double gravity = 9.80665;
/// The gas constant of dry air over gravity: the scale height for each kelvin, in metres.
inline constexpr double metres_per_kelvin = 287.053 / gravity;

/// Relates pressure to height, which fall speeds and vertical diffusivities need. The temperature
/// falls steadily from the ground to the tropopause, and is constant above it.
class Atmosphere {
 public:
  /// The standard atmosphere: 288.15 K at 1013.25 hPa, and 6.5 K less for each km up to 11 km.
  static Atmosphere standard() { return {11'000, 22'632.06, 216.65, 0.0065}; }
  /// One of a single temperature, whose pressure falls from 1000 hPa by e in so many metres.
  static Atmosphere isothermal(double scale_height) {
    return {0, 1e5, scale_height / metres_per_kelvin, 0};
  }

  /// In metres, at a pressure in Pa.
  double height(double pressure) const {
    const double depth = metres_per_kelvin * std::log(pressure / pressure_);
    if (depth <= 0 || lapse_ == 0) return height_ - temperature_ * depth;
    return height_ - temperature_ * std::expm1(lapse_ * depth) / lapse_;
  }

  double pressure(double height) const {
    const double below = (height_ - height) / temperature_;
    const double depth = below <= 0 || lapse_ == 0 ? below : std::log1p(lapse_ * below) / lapse_;
    return pressure_ * std::exp(depth / metres_per_kelvin);
  }

  /// The metres in which the pressure falls by e, at its present rate.
  double scale_height(double pressure) const {
    return metres_per_kelvin * (temperature_ + lapse_ * std::max(height_ - height(pressure), 0.0));
  }

  /// In kg/m³.
  double density(double pressure) const { return pressure / (gravity * scale_height(pressure)); }

  /// -∂ ln ρ/∂z, for each metre.
  double thinning(double pressure) const {
    return (1 - (pressure > pressure_ ? lapse_ * metres_per_kelvin : 0)) / scale_height(pressure);
  }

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
