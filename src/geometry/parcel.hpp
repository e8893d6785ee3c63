#pragma once

#include <span>

#include "spindrift/geometry/point.hpp"
#include "support/buffer.hpp"

namespace spindrift {

/// Some air, and where it is.
struct Parcel {
  Point position;
  /// In Pa, and 0 on a single level.
  double pressure;
  /// Roughly how far it has travelled across the sphere, in radians.
  double distance;
};

/// A parcel at each of the points, for each of the pressures in turn. No pressures stand for a
/// single level.
inline Buffer<Parcel> parcels_at(std::span<const Point> points,
                                 std::span<const double> pressures = {}) {
  constexpr double none = 0;
  if (pressures.empty()) pressures = {&none, 1};
  Buffer<Parcel> parcels;
  parcels.reserve(points.size() * pressures.size());
  for (const double pressure : pressures) {
    for (const Point x : points) parcels.push_back({x, pressure, 0});
  }
  return parcels;
}

}  // namespace spindrift
