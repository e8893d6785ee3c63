#pragma once

#include <memory>
#include <span>
#include <vector>

#include "spindrift/geometry/point.hpp"
#include "support/index.hpp"

namespace spindrift {

/// Searches points held by this rank. Distances are chords. The points must outlive it.
class KdTree {
 public:
  explicit KdTree(std::span<const Point> points);
  KdTree(KdTree&& other) noexcept;
  KdTree& operator=(KdTree&& other) noexcept;
  ~KdTree();

  std::span<const Point> points() const;

  /// Appends the indices of the points closer than `radius`, in no order.
  void within(Point x, double radius, std::vector<Index>& found) const;

  /// Writes those of the points closer than `radius` to a box, as far as there is room, and returns
  /// how many. There must be room for one.
  std::size_t near_box(Point low, Point high, double radius, std::span<Index> found) const;

  /// Appends the squared distances of the k nearest points, or of all if there are fewer.
  void nearest_distances(Point x, int k, std::vector<double>& squared) const;

  /// The same in no order, and with a few more, but faster for large k. `guess` is about the
  /// distance of the last.
  void gather_nearest(Point x, int k, double guess, std::vector<double>& squared) const;

  /// The index of a nearest point. There must be one.
  Index nearest(Point x) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace spindrift
