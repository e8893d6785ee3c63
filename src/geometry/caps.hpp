#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "geometry/sphere.hpp"

namespace spindrift {

/// All that lies within an arc of a point.
struct Cap {
  Point centre;
  double radius;

  bool contains(const Cap& other) const {
    return radius >= pi || geodesic(centre, other.centre) + other.radius <= radius;
  }
};

/// Finds a few caps that hold any number of points between them.
class CapCover {
 public:
  void add(Point x) {
    const auto part = [](double c) { return std::clamp(static_cast<int>(2 * c + 2), 0, 3); };
    Bounds& box = boxes_[16 * part(x.x) + 4 * part(x.y) + part(x.z)];
    box.low = {std::min(box.low.x, x.x), std::min(box.low.y, x.y), std::min(box.low.z, x.z)};
    box.high = {std::max(box.high.x, x.x), std::max(box.high.y, x.y), std::max(box.high.z, x.z)};
  }

  /// The caps, each widened by an arc.
  std::vector<Cap> caps(double margin = 0) const {
    std::vector<Cap> found;
    for (const auto& [low, high] : boxes_) {
      if (low.x > high.x) continue;
      const Point middle = 0.5 * (low + high);
      const double chord = norm(high - middle) + std::abs(1 - norm(middle));
      found.push_back({normalised(middle), arc_of(chord) + margin});
    }
    return found;
  }

 private:
  /// Of the points in one of the 64 equal parts of the cube around the sphere.
  struct Bounds {
    Point low{2, 2, 2};
    Point high{-2, -2, -2};
  };
  std::array<Bounds, 64> boxes_;
};

}  // namespace spindrift
