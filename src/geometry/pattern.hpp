#pragma once

#include <span>
#include <vector>

#include "spindrift/geometry/point.hpp"
#include "support/buffer.hpp"
#include "support/index.hpp"

namespace spindrift {

/// Compressed sparse rows, with ascending columns.
struct SparseRows {
  Buffer<Index> starts{0};
  Buffer<Index> columns;

  std::size_t size() const { return starts.size() - 1; }
  std::span<const Index> operator[](std::size_t row) const {
    return {columns.data() + starts[row], columns.data() + starts[row + 1]};
  }
};

/// The nodes around each of some centres, split as in MATMPIAIJ: this rank's own, and ghosts.
struct Pattern {
  /// Columns index this rank's nodes.
  SparseRows own;
  /// Columns index the two arrays below.
  SparseRows ghost;
  Buffer<Point> ghost_points;
  /// Global indices, ascending. Every ghost is in some row.
  std::vector<Index> ghost_indices;

  std::size_t rows() const { return own.size(); }
  std::size_t row_size(std::size_t row) const { return own[row].size() + ghost[row].size(); }

  /// Calls `visit(column, position)` along a row. Ghost columns follow those of `nodes`.
  template <class Visit>
  [[gnu::always_inline]] void for_row(std::size_t row, std::span<const Point> nodes,
                                      Visit&& visit) const {
    for (const Index j : own[row]) visit(j, nodes[j]);
    for (const Index j : ghost[row]) visit(static_cast<Index>(nodes.size()) + j, ghost_points[j]);
  }
};

/// One number for each entry of a Pattern.
struct Entries {
  Buffer<double> own;
  Buffer<double> ghost;

  Entries() = default;
  /// Uninitialised.
  explicit Entries(const Pattern& pattern)
      : own(pattern.own.columns.size()), ghost(pattern.ghost.columns.size()) {}
};

}  // namespace spindrift
