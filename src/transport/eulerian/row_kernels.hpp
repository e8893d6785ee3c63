#pragma once

#include <cstdint>
#include <span>

#include "geometry/pattern.hpp"

namespace spindrift {

/// A matrix's values, each row to be scaled by `scale`, times its entry of `row_scales` if given.
struct RowTerm {
  const double* values;
  double scale;
  const double* row_scales = nullptr;
};

/// Writes the sum of two or three terms, which all have the pattern `rows`.
void sum_rows(const SparseRows& rows, std::span<const RowTerm> terms, double* result);

/// A pattern as runs of consecutive columns, so that a product loads vectors and never gathers.
/// The values stay where compressed rows have them.
struct RowRuns {
  struct Run {
    std::uint32_t column;
    /// From the first value of its group.
    std::uint16_t offset;
    std::uint8_t mask;
  };
  /// Rows go in groups, padded to one number of runs and interleaved, for fewer wrong branches.
  static constexpr int group = 4;

  const SparseRows* rows = nullptr;
  Buffer<Run> runs;
  std::vector<std::size_t> group_starts;

  /// Whether this beats a plain product.
  bool useful() const { return !group_starts.empty(); }
};

/// `rows` must outlive the result.
RowRuns find_runs(const SparseRows& rows);

/// y = M x, where the runs are useful.
void multiply(const RowRuns& runs, const double* values, const double* x, double* y);

}  // namespace spindrift
