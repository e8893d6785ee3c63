#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "geometry/kd_tree.hpp"
#include "geometry/partition.hpp"
#include "geometry/pattern.hpp"

namespace spindrift {

/// How points that do not cover the sphere lie on it.
struct Cover {
  /// The share of its area that they cover.
  double share = 1;
  /// If not empty, marks the points that others do not surround. They lie so far apart.
  std::span<const char> outermost{};
  double spacing = 0;
};

/// Searches points that are spread over the ranks. Distances are chords. What is found depends on
/// positions alone, not on the rank count or on the order of the points.
class Search {
 public:
  /// `points` lie in this rank's region. They and the partition must outlive this object. If
  /// `chosen` is not empty, only the points that it marks are ever found. Collective.
  Search(const Partition& partition, std::span<const Point> points,
         std::span<const char> chosen = {}, Cover cover = {});

  const Partition& partition() const { return *partition_; }
  std::span<const Point> points() const { return points_; }
  /// The global index of this rank's first point.
  Index first() const { return first_; }
  /// How many points can be found, on all ranks.
  std::int64_t size() const { return size_; }
  /// How many there would be if they covered the sphere.
  std::int64_t nominal() const { return std::llround(static_cast<double>(size_) / cover_.share); }
  const Cover& cover() const { return cover_; }

  /// The points closer than `radii[i]` to `centres[i]`. It is fastest when consecutive centres are
  /// close to each other. Collective.
  Pattern within(std::span<const Point> centres, std::span<const double> radii) const;

  /// For each centre, a radius just large enough to hold k points and any that tie with the last.
  /// There must be k points. Collective.
  std::vector<double> radii_holding(std::span<const Point> centres, int k) const;

  /// Those radii for a dozen points around each of this rank's own. They are kept. Collective.
  std::span<const double> dozen_radii() const;

  /// Radii that hold k among this rank's points alone, so they depend on the partition. They are
  /// infinite if the rank has too few.
  std::vector<double> own_radii_holding(std::span<const Point> centres, int k) const;

 private:
  /// A pattern with no rows, whose ghosts are the other ranks' points in any of the balls.
  Pattern fetch_ghosts(std::span<const Point> centres, std::span<const double> radii) const;
  std::span<const Point> findable() const { return thinned_ ? chosen_points_ : points_; }

  const Partition* partition_;
  std::span<const Point> points_;
  Cover cover_;
  bool thinned_;
  std::vector<Index> chosen_;
  std::vector<Point> chosen_points_;
  KdTree tree_;
  Index first_;
  std::int64_t size_;
  mutable std::optional<std::vector<double>> dozen_radii_;
};

}  // namespace spindrift
