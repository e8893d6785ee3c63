// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_DENSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_DENSE_INL
#undef SPINDRIFT_DENSE_INL
#else
#define SPINDRIFT_DENSE_INL
#endif

#include <algorithm>

#include "support/simd-inl.hpp"

// Dense linear algebra on one small problem in each lane.

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

template <int Rows, int Columns>
HWY_INLINE void subtract_tile(const Grid& c, const Grid& a, const Grid& b, int depth) {
  Pack sum[Rows][Columns];
  for (int i = 0; i < Rows; ++i) {
    for (int j = 0; j < Columns; ++j) sum[i][j] = c(i, j);
  }
  for (int l = 0; l < depth; ++l) {
    Pack right[Columns];
    for (int j = 0; j < Columns; ++j) right[j] = b(l, j);
    for (int i = 0; i < Rows; ++i) {
      const Pack left = a(i, l);
      for (int j = 0; j < Columns; ++j) sum[i][j] = hn::NegMulAdd(left, right[j], sum[i][j]);
    }
  }
  for (int i = 0; i < Rows; ++i) {
    for (int j = 0; j < Columns; ++j) c.set(i, j, sum[i][j]);
  }
}

template <int Rows>
HWY_INLINE void subtract_strip(const Grid& c, const Grid& a, const Grid& b, int columns,
                               int depth) {
  constexpr int wide = lanes >= 8 ? 4 : 3;  // as many sums as the registers hold
  int j = 0;
  for (; j + wide <= columns; j += wide) {
    subtract_tile<Rows, wide>(c.from(0, j), a, b.from(0, j), depth);
  }
  if (j + 2 <= columns) {
    subtract_tile<Rows, 2>(c.from(0, j), a, b.from(0, j), depth);
    j += 2;
  }
  if (j < columns) subtract_tile<Rows, 1>(c.from(0, j), a, b.from(0, j), depth);
}

/// C -= A B, where C is rows × columns and A is rows × depth.
HWY_NOINLINE inline void subtract_product(Grid c, Grid a, Grid b, int rows, int columns,
                                          int depth) {
  if (depth == 0) return;
  int i = 0;
  for (; i + 4 <= rows; i += 4) subtract_strip<4>(c.from(i, 0), a.from(i, 0), b, columns, depth);
  for (; i < rows; ++i) subtract_strip<1>(c.from(i, 0), a.from(i, 0), b, columns, depth);
}

enum class Diagonal { unit, inverted };

/// X ← T⁻¹ X for a small triangle T, whose stored diagonal is ignored or holds the reciprocals.
template <bool Lower, Diagonal Kind>
HWY_INLINE void solve_triangle(const Grid& t, const Grid& x, int size, int columns) {
  for (int step = 0; step < size; ++step) {
    const int i = Lower ? step : size - 1 - step;
    for (int j = 0; j < columns; ++j) {
      Pack sum = x(i, j);
      for (int done = 0; done < step; ++done) {
        const int l = Lower ? done : size - 1 - done;
        sum = hn::NegMulAdd(t(i, l), x(l, j), sum);
      }
      x.set(i, j, Kind == Diagonal::unit ? sum : sum * t(i, i));
    }
  }
}

/// The same for a larger triangle, a few rows at a time.
template <bool Lower, Diagonal Kind>
HWY_INLINE void solve_blocked(const Grid& t, const Grid& x, int size, int columns) {
  for (int done = 0; done < size; done += 4) {
    const int rows = std::min(4, size - done);
    const int i = Lower ? done : size - done - rows;
    const int known = Lower ? 0 : size - done;
    subtract_product(x.from(i, 0), t.from(i, known), x.from(known, 0), rows, columns, done);
    solve_triangle<Lower, Kind>(t.from(i, i), x.from(i, 0), rows, columns);
  }
}

/// A symmetric matrix, then its Cholesky factor L: the lower triangle, in panels of four rows.
struct Cholesky {
  double* data;
  int size;

  static std::size_t packs(int size) {
    const std::size_t panels = (size + 3) / 4;
    return 8 * panels * (panels + 1);
  }
  /// The rows from `first`, a multiple of 4.
  Grid panel(int first) const { return {data + packs(first) * lanes, lanes, 4 * lanes}; }
  int height(int first) const { return std::min(4, size - first); }

  /// X ← L⁻¹ X on the first `rows` rows.
  void forward(const Grid& x, int columns, int rows) const {
    for (int i = 0; i < rows; i += 4) {
      subtract_product(x.from(i, 0), panel(i), x, height(i), columns, i);
      solve_triangle<true, Diagonal::inverted>(panel(i).from(0, i), x.from(i, 0), height(i),
                                               columns);
    }
  }

  /// X ← (L Lᵀ)⁻¹ X.
  void solve(const Grid& x, int columns) const {
    forward(x, columns, size);
    for (int i = (size + 3) / 4 * 4 - 4; i >= 0; i -= 4) {
      solve_triangle<false, Diagonal::inverted>(panel(i).from(0, i).transposed(), x.from(i, 0),
                                                height(i), columns);
      subtract_product(x, panel(i).transposed(), x.from(i, 0), i, columns, height(i));
    }
  }

  /// A row whose pivot is lost to rounding adds nothing new, and is left out of every solve.
  void factor() const {
    for (int first = 0; first < size; first += 4) {
      const Grid rows = panel(first);
      const Grid block = rows.from(0, first);
      const int count = height(first);
      forward(rows.transposed(), count, first);
      subtract_product(block, rows, rows.transposed(), count, count, first);
      for (int k = 0; k < count; ++k) {
        const Pack scale = hn::IfThenElseZero(block(k, k) > all(0), all(1) / hn::Sqrt(block(k, k)));
        block.set(k, k, scale);
        for (int i = k + 1; i < count; ++i) {
          block.set(i, k, block(i, k) * scale);
          for (int j = k + 1; j <= i; ++j) {
            block.set(i, j, hn::NegMulAdd(block(i, k), block(j, k), block(i, j)));
          }
        }
      }
    }
  }
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
