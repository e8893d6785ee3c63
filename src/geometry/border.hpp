#pragma once

#include <vector>

#include "geometry/kd_tree.hpp"
#include "geometry/regular_grid.hpp"

namespace spindrift {

/// Closed lines on the sphere. Each has the inside on its left, seen from above.
using Loops = std::vector<std::vector<Point>>;

/// The edge of a region of any shape, such as a projected grid.
class Border {
 public:
  /// Each loop has three points or more.
  explicit Border(const Loops& loops);
  Border(const Border&) = delete;
  Border& operator=(const Border&) = delete;

  /// How far a point is inside, in radians. It is negative outside.
  double depth(Point x) const;
  /// A box that holds the region.
  LonLatBox box() const;

 private:
  std::vector<Point> corners_;
  /// The corners before and after each, on its loop.
  std::vector<std::array<std::size_t, 2>> neighbours_;
  KdTree tree_{{}};
};

/// The least box that holds the points, across the date line if that is shorter.
LonLatBox box_around(std::span<const Point> points);

}  // namespace spindrift
