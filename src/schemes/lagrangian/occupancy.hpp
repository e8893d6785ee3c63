#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/tracers.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// Where some tracers are, to within the cells of a coarse cube around the sphere. Every rank knows
/// all the cells, so no answer depends on the rank count.
class Occupancy {
 public:
  /// `fields` has every level of each tracer in turn, and `floors` the size at which each begins to
  /// count. It can tell of chords up to `farthest`. Collective.
  Occupancy(const Cloud& cloud, const FieldViews& fields, std::span<const double> floors,
            double farthest);

  bool empty() const { return squares_.empty(); }
  /// It is true within that chord of a node with any tracer, and false beyond 2·`slack` more.
  bool is_near(Point x, double chord) const {
    const double cells = (chord + slack) * side / 2;
    return !empty() && squares_[cell_of(x)] <= cells * cells;
  }

  /// The cells along an edge of the cube, and the diagonal of one.
  static constexpr int side = 48;
  static constexpr double slack = 1.7321 * 2 / side;

 private:
  static int cell_of(Point x) {
    const auto along = [](double c) { return static_cast<int>((c + 1) * (side / 2.000001)); };
    return (along(x.x) * side + along(x.y)) * side + along(x.z);
  }

  /// The squared distance, in cells, from each to the nearest that is occupied.
  std::vector<std::int16_t> squares_;
};

}  // namespace spindrift
