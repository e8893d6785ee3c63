#include "particles/air_column.hpp"
#include "processes/low_air.hpp"

#include <cmath>

namespace spindrift {

// With a parabolic diffusivity, 1 - 2·share moves as the height of a point that diffuses over a
// sphere. The point is turned by an angle from Fisher's law, whose mean cosine is the diffusion's.
double stirred(double share, double duration, std::uint64_t bits) {
  const double lost = -std::expm1(-2 * LowAir::mixing_rate * duration);
  if (!(lost > 0)) return share;
  const double mean = 1 - lost;
  // This inverts Langevin's function, to within 1.5%.
  const double sharpness =
      std::max(mean * (3 - 2.6 * mean + 0.7 * mean * mean) / (lost * (1 + 0.1 * mean)), 1e-6);
  const double cosine =
      std::max(1 + std::log1p(unit_interval(bits) * std::expm1(-2 * sharpness)) / sharpness, -1.0);
  const double height = 1 - 2 * share;
  const double across = std::sqrt(std::max((1 - height * height) * (1 - cosine * cosine), 0.0));
  return std::clamp(
      (1 - height * cosine - across * std::cos(pi * unit_interval(scramble(bits)))) / 2, 0.0, 1.0);
}

AirColumn::AirColumn(const Levels& levels, const Atmosphere& atmosphere, double diffusivity)
    : atmosphere_(atmosphere), diffusivity_(diffusivity) {
  if (!levels.has_pressure()) return;
  ground_ = levels.ground();
  top_ = levels.top();
  ground_height_ = atmosphere.height(ground_);
  top_height_ = atmosphere.height(top_);
  per_pascal_ = entries / ground_;
  for (std::size_t k = 0; k < entries; ++k) {
    const double pressure = (static_cast<double>(k) + 0.5) / per_pascal_;
    table_[k] = {1 / atmosphere.scale_height(pressure), atmosphere.thinning(pressure)};
  }
}

// The drift K ∂ln ρ/∂z keeps a mixed column so. A wall pushes the walk back by as much as it went
// beyond, and that excursion is drawn from its law given the two ends; so a long step is exact
// there.
double AirColumn::walk_between_walls(double pressure, double floor, double duration,
                                     std::uint64_t bits) const {
  constexpr double most_pieces = 64;
  const double floor_height = floor == ground_ ? ground_height_ : atmosphere_.height(floor);
  const double depth = top_height_ - floor_height;
  const double longest = std::min(depth / 4, 0.15 / at(pressure).inverse_height);
  const double needed = std::ceil(2 * diffusivity_ * duration / (longest * longest));
  // A walk that is many times the depth has forgotten where it began.
  if (diffusivity_ * duration > depth * depth)
    return std::lerp(floor, top_, unit_interval(scramble(bits)));
  const double pieces = std::clamp(needed, 1.0, most_pieces);
  const double variance = 2 * diffusivity_ * duration / pieces;
  double height = atmosphere_.height(pressure);
  for (int k = 0; k < pieces; ++k) {
    double rise = std::sqrt(variance) * normals_(bits, 3) - variance / 2 * at(pressure).thinning;
    bits = scramble(bits);
    const double range = std::sqrt(rise * rise - 2 * variance * std::log(1 - unit_interval(bits)));
    rise += std::max(floor_height - height - (rise - range) / 2, 0.0) -
            std::max(height + (rise + range) / 2 - top_height_, 0.0);
    height = std::clamp(height + rise, floor_height, top_height_);
    pressure = atmosphere_.pressure(height);
    bits = scramble(bits);
  }
  return std::clamp(pressure, top_, floor);
}

}  // namespace spindrift
