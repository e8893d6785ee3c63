#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "geometry/pattern.hpp"

namespace spindrift {

/// One term of a sum of matrices that share a pattern. Each row of `entries` is multiplied by
/// `scale`, and by its entry of `row_scales` if that is given.
struct MatrixTerm {
  const Entries* entries;
  double scale = 1;
  const double* row_scales = nullptr;

  double scale_of(std::size_t row) const {
    return row_scales != nullptr ? scale * row_scales[row] : scale;
  }
};

/// Writes the sum of two or three terms. `sum` must not be one of them. Now and then it tells
/// `passed`, if given, how many of the own entries it is done with.
void sum_terms(const Pattern& pattern, std::span<const MatrixTerm> terms, Entries& sum,
               const std::function<void(std::size_t)>& passed = {});

/// Makes y the sum of some rows of x times their weights, in their order. A row has `width` values,
/// a multiple of 8.
void sum_rows_of(std::span<const Index> rows, const double* weights, const double* x,
                 std::size_t width, double* y);

/// A pattern as runs of consecutive columns, so that a product loads vectors and never gathers.
/// The values stay where compressed rows have them.
struct RowRuns {
  /// Its values follow those of the row's last run.
  struct Run {
    /// The column, and in the lowest byte minus the length, which is then an offset among masks.
    std::uint32_t word = 0;

    std::size_t column() const { return word >> 8; }
    std::ptrdiff_t length() const { return -std::ptrdiff_t{static_cast<std::int8_t>(word)}; }
  };
  /// Rows go in groups, padded to one number of runs and interleaved, for fewer wrong branches.
  static constexpr int group = 4;

  const SparseRows* rows = nullptr;
  Buffer<Run> runs;
  std::vector<std::size_t> group_starts;
  /// In the groups before this one, a whole register may be loaded wherever a run starts.
  std::size_t first_tight_group = 0;

  /// Whether this beats a plain product.
  bool useful() const { return !group_starts.empty(); }
};

/// `rows` must outlive the result.
RowRuns find_runs(const SparseRows& rows);

/// y = M x, where the runs are useful.
void multiply(const RowRuns& runs, const double* values, const double* x, double* y);

/// y[f] = M x[f] for several vectors in one pass over M, where the runs are useful. M is the sum
/// of the own entries of one or two terms, and is never stored.
void multiply(const RowRuns& runs, std::span<const MatrixTerm> terms,
              std::span<const double* const> x, std::span<double* const> y);

}  // namespace spindrift
