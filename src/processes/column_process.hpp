#pragma once

#include <cmath>
#include <memory>
#include <span>

#include "geometry/air.hpp"

namespace spindrift {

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

 private:
  /// The gas constant of dry air over gravity: the scale height for each kelvin, in metres.
  static constexpr double metres_per_kelvin = 287.053 / gravity;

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

/// A process that moves a tracer within each column, alike in all of them. It is exact in time for
/// a step of any length, keeps mass, and keeps a tracer from going negative.
class ColumnProcess {
 public:
  virtual ~ColumnProcess() = default;

  /// `levels` holds each level's value in every column. What reaches the ground is added to the
  /// column's entry in `fallen`, in kg/m² for a mixing ratio.
  virtual void apply(std::span<const std::span<double>> levels, double duration,
                     std::span<double> fallen) = 0;
};

/// A fall through the air at `speed` m/s.
std::shared_ptr<ColumnProcess> make_settling(const Levels& levels, const Atmosphere& atmosphere,
                                             double speed);

/// ∂q/∂t = (1/ρ) ∂(ρK ∂q/∂z)/∂z, with no flux through the ground or the top.
std::shared_ptr<ColumnProcess> make_vertical_diffusion(const Levels& levels,
                                                       const Atmosphere& atmosphere,
                                                       double diffusivity);

}  // namespace spindrift
