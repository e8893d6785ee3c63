#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "spindrift/geometry/levels.hpp"
#include "spindrift/geometry/point.hpp"

namespace spindrift {

/// A named place in the air.
struct Station {
  std::string name;
  Point place;
  /// In Pa, and in metres above the ground. Both are 0 on a single level.
  double pressure = 0;
  double height = 0;
  /// With terrain, the height as it was given. The pressure is then nominal, and both of the others
  /// are those at the start.
  Height given{};
};

inline std::vector<Point> places_of(std::span<const Station> stations) {
  std::vector<Point> places(stations.size());
  std::ranges::transform(stations, places.begin(), &Station::place);
  return places;
}

}  // namespace spindrift
