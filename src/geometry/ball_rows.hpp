#pragma once

#include "geometry/kd_tree.hpp"
#include "geometry/partition.hpp"
#include "geometry/pattern.hpp"

namespace spindrift {

/// Row i lists the points of `tree` closer than `radii[i]` to `centres[i]`. `expected` guesses the
/// total. If the points are ghosts, give the partition: balls inside its region are then skipped.
SparseRows ball_rows(const KdTree& tree, std::span<const Point> points,
                     std::span<const Point> centres, std::span<const double> radii, double expected,
                     const Partition* ghosts_of);

}  // namespace spindrift
