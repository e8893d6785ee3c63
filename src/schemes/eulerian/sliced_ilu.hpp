#pragma once

#include <cstdint>
#include <vector>

#include "support/buffer.hpp"
#include "support/index.hpp"

namespace spindrift {

/// A square matrix in compressed rows, with ascending columns and a full diagonal.
struct CsrView {
  Index size;
  const Index* starts;
  const Index* columns;
  const double* values;
};

/// ILU(0), laid out for vector triangular solves. Rows go in slices as tall as a register. In a
/// band of latitude neighbouring rows have nearly the same offsets, so a slice is a few dense
/// diagonals plus its own small triangle, stored inverted. The factors are rounded to single
/// precision but applied in double, so the preconditioner is still exactly linear and limits no
/// tolerance.
class SlicedIlu {
 public:
  /// After a zero pivot, solves give values that are not finite.
  void factor(const CsrView& matrix);
  /// x = (LU)⁻¹ b.
  void solve(const double* b, double* x);

  /// One triangle, in the order in which it is solved.
  struct Triangle {
    /// For each slice, how many diagonals it has.
    std::vector<int> counts;
    /// For each diagonal, how far its first column is from that of the last, or of its slice.
    Buffer<std::int16_t> hops;
    /// For each slice, its diagonals and then the columns of its inverted triangle.
    Buffer<float> values;
  };

 private:
  Index size_ = 0;
  Triangle lower_;
  Triangle upper_;
  /// The solution, with a slice of padding before it and two after.
  Buffer<double> work_;
};

}  // namespace spindrift
