#include "geometry/border.hpp"

#include <algorithm>
#include <cmath>

namespace spindrift {
namespace {

/// A loop is cut into at least so many sides, so that a point's nearest side meets its nearest
/// corner.
constexpr double fewest_sides = 256;

std::vector<Point> with_short_sides(const std::vector<Point>& loop) {
  double length = 0;
  for (std::size_t k = 0; k < loop.size(); ++k)
    length += norm(loop[(k + 1) % loop.size()] - loop[k]);
  std::vector<Point> corners;
  for (std::size_t k = 0; k < loop.size(); ++k) {
    const Point side = loop[(k + 1) % loop.size()] - loop[k];
    const double parts = std::ceil(fewest_sides * norm(side) / length - 1e-6);
    for (int j = 0; j < parts; ++j) corners.push_back(normalised(loop[k] + j / parts * side));
  }
  return corners;
}

}  // namespace

Border::Border(const Loops& loops) {
  for (const std::vector<Point>& loop : loops) {
    const std::size_t first = corners_.size();
    std::ranges::copy(with_short_sides(loop), std::back_inserter(corners_));
    const std::size_t count = corners_.size() - first;
    for (std::size_t k = 0; k < count; ++k)
      neighbours_.push_back({first + (k + count - 1) % count, first + (k + 1) % count});
  }
  tree_ = KdTree(corners_);
}

double Border::depth(Point x) const {
  const Index nearest = tree_.nearest(x);
  const Point corner = corners_[nearest];
  // Beyond both sides, the corner itself is nearest, and the mean of their normals tells the side.
  double least = HUGE_VAL;
  Point inward;
  for (const int k : {0, 1}) {
    const Point other = corners_[neighbours_[nearest][k]];
    const Point normal = normalised(k == 0 ? cross(other, corner) : cross(corner, other));
    inward = inward + normal;
    const double height = dot(normal, x);
    if (dot(cross(corner, x), cross(corner, other)) > 0 && std::abs(height) < std::abs(least))
      least = height;
  }
  return least < HUGE_VAL ? std::asin(std::clamp(least, -1.0, 1.0))
                          : std::copysign(geodesic(x, corner), dot(inward, x));
}

LonLatBox Border::box() const {
  LonLatBox found = box_around(corners_);
  const bool south = depth({0, 0, -1}) > 0;
  const bool north = depth({0, 0, 1}) > 0;
  if (south) found[2] = -90;
  if (north) found[3] = 90;
  if (south || north || found[1] - found[0] > 350) found = {-180, 180, found[2], found[3]};
  return found;
}

LonLatBox box_around(std::span<const Point> points) {
  std::vector<double> lons;
  LonLatBox box{0, 0, 90, -90};
  for (const Point x : points) {
    lons.push_back(longitude(x) / one_degree);
    box[2] = std::min(box[2], latitude(x) / one_degree);
    box[3] = std::max(box[3], latitude(x) / one_degree);
  }
  std::ranges::sort(lons);
  double widest = -1;
  for (std::size_t k = 0; k < lons.size(); ++k) {
    const double gap = lons[k] - (k > 0 ? lons[k - 1] : lons.back() - 360);
    if (gap <= widest) continue;
    widest = gap;
    box[0] = lons[k];
    box[1] = lons[k] + 360 - gap;
  }
  return box;
}

}  // namespace spindrift
