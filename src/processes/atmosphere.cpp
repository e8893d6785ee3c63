#include "processes/atmosphere.hpp"

#include <cmath>

#include "geometry/air.hpp"

namespace spindrift {
namespace {

/// The gas constant of dry air over gravity: the scale height for each kelvin, in metres.
constexpr double metres_per_kelvin = 287.053 / gravity;

}  // namespace

Atmosphere Atmosphere::standard() { return {11'000, 22'632.06, 216.65, 0.0065}; }

Atmosphere Atmosphere::isothermal(double scale_height) {
  return {0, 1e5, scale_height / metres_per_kelvin, 0};
}

double Atmosphere::height(double pressure) const {
  const double depth = metres_per_kelvin * std::log(pressure / pressure_);
  if (depth <= 0 || lapse_ == 0) return height_ - temperature_ * depth;
  return height_ - temperature_ * std::expm1(lapse_ * depth) / lapse_;
}

double Atmosphere::pressure(double height) const {
  const double below = (height_ - height) / temperature_;
  const double depth = below <= 0 || lapse_ == 0 ? below : std::log1p(lapse_ * below) / lapse_;
  return pressure_ * std::exp(depth / metres_per_kelvin);
}

}  // namespace spindrift
