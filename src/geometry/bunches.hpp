#pragma once

#include <initializer_list>
#include <span>
#include <vector>

#include "geometry/candidates.hpp"
#include "geometry/kd_tree.hpp"
#include "geometry/partition.hpp"
#include "geometry/pattern.hpp"

// Searches of a tree around many centres, which visit it in bunches.

namespace spindrift {

/// Row i lists the points of `tree` closer than `radii[i]` to `centres[i]`. `expected` guesses the
/// total. If the points are ghosts, give the partition: balls inside its region are then skipped.
SparseRows ball_rows(const KdTree& tree, std::span<const Point> centres,
                     std::span<const double> radii, double expected, const Partition* ghosts_of);

/// The distance from each centre to its k-th nearest point of `tree`, or infinity if there are
/// fewer. `guess` is about that of the first. It is fastest when consecutive centres are close.
std::vector<double> kth_distances(const KdTree& tree, std::span<const Point> centres, int k,
                                  double guess);

/// The same for one centre at a time, among the points of several trees, and with the same bits.
class KthDistance {
 public:
  double find(std::initializer_list<const KdTree*> trees, Point centre, int k, double guess);

 private:
  std::vector<double> squared_;
  std::vector<Index> found_;
  std::vector<Point> near_;
  Candidates candidates_;
};

}  // namespace spindrift
