#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/kd_tree.hpp"

namespace spindrift {

/// Finds the nearest of some sites to each of many points, quickly when consecutive points are
/// close. Of equally near sites it picks by position, so the answer does not depend on their order.
class Locator {
 public:
  /// The sites must outlive it.
  explicit Locator(std::span<const Point> sites);

  /// `guess` is any site; the last answer is a good one.
  Index nearest(Point x, Index guess) const;

 private:
  static constexpr int listed = 12;
  struct Ring {
    std::array<Index, listed> others;
    /// Within the root of `alone`, the site is the nearest. Within the root of `sure`, it or one of
    /// `others` is.
    double alone;
    double sure;
  };

  Index best_of(Point x, Index site, std::span<const Index> others) const;

  std::span<const Point> sites_;
  KdTree tree_;
  std::vector<Ring> rings_;
};

}  // namespace spindrift
