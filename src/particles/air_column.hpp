#pragma once

#include <algorithm>
#include <array>

#include "geometry/atmosphere.hpp"
#include "geometry/weather.hpp"
#include "particles/random.hpp"

namespace spindrift {

/// Where a particle is after a time in a mixed layer, from where it was. Both are shares of the
/// layer's air that lie below. An even layer stays so, for any time.
double stirred(double share, double duration, std::uint64_t bits);

/// The air above a point, as a particle meets it: how its pressure changes as it rises or falls.
class AirColumn {
 public:
  /// `diffusivity` is in m²/s. On one level it does nothing.
  AirColumn(const Levels& levels, const Atmosphere& atmosphere, double diffusivity);

  bool mixes() const { return diffusivity_ > 0; }
  double ground() const { return ground_; }
  double top() const { return top_; }

  /// The nominal Pa for each metre of a fall.
  double steepness(double pressure, const Sounder& sounder, Point x) const {
    return pressure * (sounder.sky.has_terrain() ? sounder.glance(x, pressure).inverse_height
                                                 : at(pressure).inverse_height);
  }

  /// The pressure after a random walk of some duration, over a ground at the pressure `floor`. It
  /// leaves the first three normal numbers of `bits` to others.
  double walk(double pressure, double floor, double duration, std::uint64_t bits) const {
    const double spread = std::sqrt(2 * diffusivity_ * duration);
    const Entry here = at(pressure);
    const double reach = 1.5 * Normals::largest * spread * here.inverse_height;
    if (reach > 0.5 || pressure * (1 + reach) > floor || pressure * (1 - reach) < top_)
      return walk_between_walls(pressure, floor, duration, bits);
    const double rise = spread * normals_(bits, 3) - diffusivity_ * here.thinning * duration;
    const double x = -rise * at(pressure * (1 - rise * here.inverse_height / 2)).inverse_height;
    return pressure * (1 + x * (1 + x * (1.0 / 2 + x * (1.0 / 6 + x * (1.0 / 24 + x / 120)))));
  }

 private:
  /// The Atmosphere at one pressure. Its own functions are too slow for every particle's every
  /// step.
  struct Entry {
    double inverse_height;
    double thinning;
  };
  static constexpr std::size_t entries = 1024;

  Entry at(double pressure) const {
    return table_[static_cast<std::size_t>(std::clamp(pressure * per_pascal_, 0.0, entries - 1.0))];
  }
  double walk_between_walls(double pressure, double floor, double duration,
                            std::uint64_t bits) const;

  Atmosphere atmosphere_;
  const Normals& normals_ = normals();
  double diffusivity_;
  double ground_ = 0;
  double top_ = 0;
  double ground_height_ = 0;
  double top_height_ = 0;
  double per_pascal_ = 0;
  std::array<Entry, entries> table_{};
};

}  // namespace spindrift
