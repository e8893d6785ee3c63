// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_DENSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_DENSE_INL
#undef SPINDRIFT_DENSE_INL
#else
#define SPINDRIFT_DENSE_INL
#endif

#include <algorithm>

#include "support/simd-inl.hpp"

// Dense linear algebra on one small problem in each lane. A `View` is a Grid, or a SharedGrid where
// the lanes have one matrix.

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// What the diagonal of a triangular factor holds. A `unit` diagonal is taken to be 1, whatever is
/// stored there. An `inverted` one stores the reciprocals, so that a solve needs no division.
enum class Diagonal { unit, inverted };

/// Makes the compiler load a pack once. Otherwise GCC reads it from memory in every multiplication
/// that uses it, and the loads, not the arithmetic, set the speed.
HWY_INLINE Pack in_register(Pack value) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  asm("" : "+v"(value.raw));
#endif
  return value;
}

/// A block of a matrix that is small enough to stay in the vector registers while it is updated.
template <int Rows, int Columns>
struct Tile {
  Pack entries[Rows][Columns];

  HWY_INLINE void read(const Grid& from) {
    for (int i = 0; i < Rows; ++i) {
      for (int j = 0; j < Columns; ++j) entries[i][j] = from(i, j);
    }
  }

  HWY_INLINE void write(const Grid& to) const {
    for (int i = 0; i < Rows; ++i) {
      for (int j = 0; j < Columns; ++j) to.set(i, j, entries[i][j]);
    }
  }

  /// Subtracts A B, where A has `depth` columns.
  template <class View>
  HWY_INLINE void subtract(const View& a, const Grid& b, int depth) {
    for (int l = 0; l < depth; ++l) {
      Pack right[Columns];
      for (int j = 0; j < Columns; ++j) right[j] = in_register(b(l, j));
      for (int i = 0; i < Rows; ++i) {
        const Pack left = Columns > 1 ? in_register(a(i, l)) : a(i, l);
        for (int j = 0; j < Columns; ++j)
          entries[i][j] = hn::NegMulAdd(left, right[j], entries[i][j]);
      }
    }
  }

  /// Subtracts A times the tile from so many rows of C.
  template <class View>
  HWY_INLINE void subtract_from(const Grid& c, const View& a, int rows) const {
    for (int i = 0; i < rows; ++i) {
      Tile<1, Columns> row;
      row.read(c.from(i, 0));
      for (int l = 0; l < Rows; ++l) {
        const Pack left = Columns > 1 ? in_register(a(i, l)) : a(i, l);
        for (int j = 0; j < Columns; ++j)
          row.entries[0][j] = hn::NegMulAdd(left, entries[l][j], row.entries[0][j]);
      }
      row.write(c.from(i, 0));
    }
  }

  /// Multiplies by T⁻¹ from the left, where T is lower triangular.
  template <class View>
  HWY_INLINE void solve(const View& t, Diagonal kind) {
    for (int i = 0; i < Rows; ++i) {
      for (int l = 0; l < i; ++l) {
        for (int j = 0; j < Columns; ++j)
          entries[i][j] = hn::NegMulAdd(t(i, l), entries[l][j], entries[i][j]);
      }
      if (kind == Diagonal::unit) continue;
      for (int j = 0; j < Columns; ++j) entries[i][j] = entries[i][j] * t(i, i);
    }
  }
};

/// The most rows in a tile.
inline constexpr int tile_height = 4;

/// Calls `update(tile, j)` for tiles that cover a strip of `Rows` rows; j is a tile's first column.
template <int Rows, class Update>
HWY_INLINE void for_tiles_in_strip(int columns, const Update& update) {
  constexpr int wide = lanes >= 8 ? 4 : 3;  // AVX-512 has twice as many registers
  int j = 0;
  // A tile of one column has too few sums to keep the processor busy, so none is left at the end
  // where narrower tiles can avoid it.
  for (; j + wide <= columns && j + wide + 1 != columns; j += wide) update(Tile<Rows, wide>(), j);
  for (; j + 2 <= columns; j += 2) update(Tile<Rows, 2>(), j);
  if (j < columns) update(Tile<Rows, 1>(), j);
}

/// The same for a strip whose height, from 1 to `tile_height`, is known only at run time.
template <class Update>
HWY_INLINE void for_tiles(int rows, int columns, const Update& update) {
  if (rows == 4) for_tiles_in_strip<4>(columns, update);
  if (rows == 3) for_tiles_in_strip<3>(columns, update);
  if (rows == 2) for_tiles_in_strip<2>(columns, update);
  if (rows == 1) for_tiles_in_strip<1>(columns, update);
}

/// C -= A B, where C is rows × columns and A is rows × depth.
template <class View>
HWY_NOINLINE void subtract_product(const Grid& c_view, const View& a_view, const Grid& b_view,
                                   int rows, int columns, int depth) {
  if (depth == 0) return;
  // Vector stores may alias anything, so only copies of the views can stay in registers.
  const Grid c = c_view;
  const View a = a_view;
  const Grid b = b_view;
  int i = 0;
  const auto update = [&](auto tile, int j) HWY_ATTR {
    tile.read(c.from(i, j));
    tile.subtract(a.from(i, 0), b.from(0, j), depth);
    tile.write(c.from(i, j));
  };
  // A lone column needs taller tiles to keep the processor busy.
  for (; columns == 1 && i + 9 <= rows; i += 9) update(Tile<9, 1>(), 0);
  for (; i < rows; i += tile_height) for_tiles(std::min(tile_height, rows - i), columns, update);
}

/// One step of forward substitution with a lower triangle. The first `known` rows of X are solved
/// already. This solves the next `rows`, at most `tile_height`; `strip` is those rows of the
/// triangle.
template <class View>
HWY_INLINE void substitute(const View strip, Diagonal kind, const Grid x, int known, int rows,
                           int columns) {
  for_tiles(rows, columns, [&](auto tile, int j) HWY_ATTR {
    tile.read(x.from(known, j));
    tile.subtract(strip, x.from(0, j), known);
    tile.solve(strip.from(0, known), kind);
    tile.write(x.from(known, j));
  });
}

/// X ← T⁻¹ X, where T is the lower triangle of a size × size matrix.
template <class View>
HWY_NOINLINE void solve_lower(const View& t, Diagonal kind, const Grid& x, int size, int columns) {
  for (int i = 0; i < size; i += tile_height) {
    substitute(t.from(i, 0), kind, x, i, std::min(tile_height, size - i), columns);
  }
}

/// X ← T⁻¹ X for an upper triangle, which is a lower one when read from its last row and column.
template <class View>
HWY_INLINE void solve_upper(const View& t, Diagonal kind, const Grid& x, int size, int columns) {
  solve_lower(t.reversed(size), kind, {x.at(size - 1, 0), -x.row_step, x.column_step}, size,
              columns);
}

/// A symmetric matrix, which `factor` replaces by its Cholesky factor L. Only the lower triangle is
/// stored, in panels of four rows. Each panel is column-major, so a tile reads it in sequence.
struct Cholesky {
  double* data;
  int size;

  /// The packs of memory that a matrix of this size takes.
  static std::size_t packs(int size) {
    const std::size_t panels = (size + 3) / 4;
    return 8 * panels * (panels + 1);
  }
  /// The panel that starts at row `first`, a multiple of 4.
  Grid panel(int first) const { return {data + packs(first) * lanes, lanes, 4 * lanes}; }
  /// The rows in use in that panel: 4, except perhaps in the last.
  int height(int first) const { return std::min(4, size - first); }

  /// X ← (L Lᵀ)⁻¹ X.
  template <class View = Grid>
  void solve(const Grid& x, int columns) const {
    forward<View>(x, columns, size);
    backward<View>(x, columns);
  }

  /// Factors in place, leaving L with an inverted diagonal. If rounding makes a pivot zero or
  /// negative, its row depends on the earlier ones, and every solve gives that unknown the value 0.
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

 private:
  /// X ← L⁻ᵀ X. A tile holds a panel's rows of X from the last to the first.
  template <class View>
  HWY_NOINLINE void backward(const Grid x, int columns) const {
    for (int i = (size + 3) / 4 * 4 - 4; i >= 0; i -= 4) {
      const int last = height(i) - 1;
      const Grid rows = panel(i);
      const View upper{Grid{rows.at(last, 0), rows.column_step, -rows.row_step}};
      const View corner = View{rows}.from(0, i).transposed().reversed(last + 1);
      for_tiles(last + 1, columns, [&](auto tile, int j) HWY_ATTR {
        const Grid own{x.at(i + last, j), -x.row_step, x.column_step};
        tile.read(own);
        tile.solve(corner, Diagonal::inverted);
        tile.write(own);
        tile.subtract_from(x.from(0, j), upper, i);
      });
    }
  }

  /// X ← L⁻¹ X on the first `rows` rows.
  template <class View = Grid>
  void forward(const Grid& x, int columns, int rows) const {
    for (int i = 0; i < rows; i += 4)
      substitute(View{panel(i)}, Diagonal::inverted, x, i, height(i), columns);
  }
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
