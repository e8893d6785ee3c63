#pragma once

#include <span>
#include <vector>

#include "geometry/pattern.hpp"
#include "parallel/halo.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// For each of some nodes, the stencil nodes within 2.5 spacings, of which the near ones weigh far
/// more. Results are the same to the bit on any rank count. Every function is collective.
class Rings {
 public:
  /// `centres` are places among this rank's nodes.
  Rings(Cloud cloud, std::span<const std::size_t> centres);

  /// In a sea: around any points, of the nodes that each can see across the water. A ring's weights
  /// add up to 1, unless it is empty.
  Rings(Cloud cloud, std::span<const Point> centres);

  /// For each ring, the weighted sum of the nodes' `values`.
  std::vector<double> gather(std::vector<double> values) const;
  /// For each node, the weighted sum of the `values` of the rings that hold it; or with MPI_MAX,
  /// the greatest.
  std::vector<double> scatter(std::span<const double> values, MPI_Op operation = MPI_SUM) const;

  // The same sums for rows of values, with no reduction. Each column has a bound on its size, which
  // is the same on every rank and may be passed a hundredfold.
  std::vector<double> gather(std::vector<double> rows, std::span<const double> bounds) const;
  std::vector<double> scatter(std::span<const double> rows, std::span<const double> bounds) const;

 private:
  Cloud cloud_;
  /// Ring r is the entries from starts_[r] on. They index this rank's nodes, and then the halo.
  std::vector<std::size_t> starts_{0};
  std::vector<std::pair<Index, double>> entries_;
  Halo halo_;
};

/// Spreads a field by about a spacing, which removes the waves that the nodes cannot carry. It
/// keeps the field's integral, its sign and any constant.
class Smoother {
 public:
  /// Collective.
  explicit Smoother(const Cloud& cloud);
  /// All the fields travel together. Collective.
  void apply(std::span<std::vector<double>> fields) const;

 private:
  Cloud cloud_;
  Rings rings_;
  /// The sum of each ring's weights, and the area that each stencil node stands for.
  std::vector<double> totals_;
  std::vector<double> areas_;
};

}  // namespace spindrift
