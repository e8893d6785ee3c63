#include "particles/air_column.hpp"

#include <cmath>

namespace spindrift {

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
double AirColumn::walk_between_walls(double pressure, double duration, std::uint64_t bits) const {
  constexpr double most_pieces = 64;
  const double depth = top_height_ - ground_height_;
  const double longest = std::min(depth / 4, 0.15 / at(pressure).inverse_height);
  const double needed = std::ceil(2 * diffusivity_ * duration / (longest * longest));
  // A walk that is many times the depth has forgotten where it began.
  if (diffusivity_ * duration > depth * depth)
    return std::lerp(ground_, top_, unit_interval(scramble(bits)));
  const double pieces = std::clamp(needed, 1.0, most_pieces);
  const double variance = 2 * diffusivity_ * duration / pieces;
  double height = atmosphere_.height(pressure);
  for (int k = 0; k < pieces; ++k) {
    double rise = std::sqrt(variance) * normals_(bits, 3) - variance / 2 * at(pressure).thinning;
    bits = scramble(bits);
    const double range = std::sqrt(rise * rise - 2 * variance * std::log(1 - unit_interval(bits)));
    rise += std::max(ground_height_ - height - (rise - range) / 2, 0.0) -
            std::max(height + (rise + range) / 2 - top_height_, 0.0);
    height = std::clamp(height + rise, ground_height_, top_height_);
    pressure = atmosphere_.pressure(height);
    bits = scramble(bits);
  }
  return std::clamp(pressure, top_, ground_);
}

}  // namespace spindrift
