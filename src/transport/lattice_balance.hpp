#pragma once

#include <unordered_map>

#include "geometry/air.hpp"

namespace spindrift {

/// Keeps an amount's mass locally under terrain. The air at the ground piles into fronts that are
/// narrower than any spacing, where interpolation gains or loses much. So the masses after a step
/// are taken back to their departure points, and scaled until they agree with those before it
/// around every corner of a coarse cubic lattice.
class LatticeBalance {
 public:
  /// The air must outlive it.
  explicit LatticeBalance(const Air& air);

  /// Notes a tracer before the step. The `weights` are areas, on each level.
  void expect(std::span<const Field> tracer, const FieldViews& weights);
  /// Corrects it afterward. Each value changes in proportion to its size, and to its part of the
  /// `shares` if there are any. Collective.
  void correct(std::span<Field> tracer, const FieldViews& weights, const FieldViews& shares,
               std::span<const Parcel> departures);

 private:
  struct Corner {
    /// The mass before, less that after; and the size of the mass that may change.
    double lack = 0;
    double size = 0;
  };
  /// The eight corners around the last point that was asked about.
  struct Cube {
    std::array<std::int64_t, 3> first{-1, -1, -1};
    std::array<Corner*, 8> corners{};
  };

  /// Calls `visit` with each corner around a point, and its weight.
  template <class Visit>
  void around(Point x, const Visit& visit);
  /// Turns each corner's lack into the share by which its masses must grow. Collective.
  void settle();

  const Air& air_;
  double side_;
  std::unordered_map<std::uint64_t, Corner> corners_;
  Cube cube_;
};

}  // namespace spindrift
