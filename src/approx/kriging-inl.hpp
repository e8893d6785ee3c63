// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_KRIGING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_KRIGING_INL
#undef SPINDRIFT_KRIGING_INL
#else
#define SPINDRIFT_KRIGING_INL
#endif

#include <type_traits>

#include "approx/dense-inl.hpp"
#include "approx/harmonics-inl.hpp"
#include "approx/kernels-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// The factors of the kriging matrix [K P; Pᵀ 0], in memory that the caller keeps. K holds the
/// kernel between n nodes, and P holds q harmonics at those nodes.
///
/// This is the null-space method. Pivoting puts first q nodes that determine the harmonics;
/// subscript 1 means those, and 2 the rest. With P₁ = LU and E = P₂P₁⁻¹, the columns of Z = [-Eᵀ;
/// I] span the vectors a with Pᵀa = 0, and S = ZᵀKZ is positive definite. The constraint is met
/// without K, so harmonics are reproduced to rounding however ill conditioned K is.
///
/// The memory holds F = K₁₂ - K₁₁Eᵀ, the Cholesky factor of S = K₂₂ - EF - K₂₁Eᵀ, LU, and E.
class KrigingFactors {
 public:
  /// The packs of memory that the factors take.
  static std::size_t packs(int n, int q) {
    return static_cast<std::size_t>(2 * n - q) * q + Cholesky::packs(n - q);
  }

  /// Those that `fit` reads: all but E.
  static std::size_t fitting_packs(int n, int q) {
    return static_cast<std::size_t>(n) * q + Cholesky::packs(n - q);
  }

  /// P takes the powers of s - `middle` in place of those of s. Only `fit` allows for that.
  KrigingFactors(double* memory, int n, int degree, double middle = 0)
      : degree_(degree),
        middle_(middle),
        n_(n),
        q_(basis_size(degree)),
        rest_(n - q_),
        f_(Grid::rows_of(memory, rest_)),
        s_{f_.at(q_, 0), rest_},
        lu_(Grid::rows_of(s_.data + Cholesky::packs(rest_) * lanes, q_)),
        e_(lu_.from(q_, 0)) {}

  /// Factors with a kernel from kernels-inl.hpp, and reorders the rows of `sites` by the pivots.
  /// With `smooth`, crowded sites get nuggets. Returns 1 in the lanes whose nodes do not determine
  /// the harmonics.
  template <class Kernel>
  Pack factor(const Grid& sites, const Kernel& kernel, bool smooth, Buffer<double>& scratch) {
    const Pack singular = eliminate(sites, Grid::in(scratch, 1, q_));
    const Pack variance = kernel.value(all(0)) + all(Kernel::nugget);

    const Grid room = Grid::in(scratch, q_ + 1, n_);
    const Grid nuggets = room.from(q_, 0);
    if constexpr (std::is_same_v<Kernel, PolyharmonicKernel>) {
      if (smooth) find_nuggets(sites, n_, kernel, nuggets);
    }
    const auto diagonal = [&](int i)
                              HWY_ATTR { return smooth ? variance + nuggets(0, i) : variance; };

    const Grid k = room.transposed();  // the first q columns of K
    covariances(sites, kernel, 0, n_, 0, q_, k);
    for (int j = 0; j < q_; ++j) {
      k.set(j, j, diagonal(j));
      for (int i = 0; i < rest_; ++i) f_.set(j, i, k(q_ + i, j));
    }
    subtract_product(f_.transposed(), e_, k, rest_, q_, q_);
    for (int first = 0; first < rest_; first += 4) {
      const Grid rows = s_.panel(first);
      const int count = s_.height(first);
      covariances(sites, kernel, q_ + first, 4, q_, first + count, rows);
      for (int i = 0; i < count; ++i) rows.set(i, first + i, diagonal(q_ + first + i));
      subtract_product(rows, e_.from(first, 0), f_, count, first + count, q_);
      subtract_product(rows, k.from(q_ + first, 0), e_.transposed(), count, first + count, q_);
    }
    s_.factor();
    return singular;
  }

  /// Turns data into the interpolant's coefficients. On entry the first n rows of x hold the
  /// values. On return they hold the kernel's coefficients, and the next q rows those of the
  /// harmonics. Computing P₂ is quicker than fetching E from memory, so `for_strips(use)` must call
  /// `use(first, rows, view)` for strips of P₂'s rows.
  template <class View, class Strips>
  void fit(const Grid& x, int columns, const Strips& for_strips) const {
    const Grid rest = x.from(q_, 0);
    const Grid trend = x.from(n_, 0);
    const View lu{lu_};
    // The harmonics through the first q values, less so many terms of F times the rest.
    const auto find_trend = [&](int terms) HWY_ATTR {
      for (int i = 0; i < q_; ++i) {
        for (int j = 0; j < columns; ++j) trend.set(i, j, x(i, j));
      }
      subtract_product(trend, View{f_}, rest, q_, columns, terms);
      solve_lower(lu, Diagonal::unit, trend, q_, columns);
      solve_upper(lu, Diagonal::inverted, trend, q_, columns);
    };
    find_trend(0);
    for_strips([&](int first, int rows, const View& strip) HWY_ATTR {
      subtract_product(rest.from(first, 0), strip, trend, rows, columns, q_);
    });
    s_.solve<View>(rest, columns);
    find_trend(rest_);
    shift_trend(trend, columns);
    x.clear(q_, columns);
    for_strips([&](int first, int rows, const View& strip) HWY_ATTR {
      subtract_product(x, strip.transposed(), rest.from(first, 0), q_, columns, rows);
    });
    solve_lower(lu.transposed(), Diagonal::inverted, x, q_, columns);
    solve_upper(lu.transposed(), Diagonal::unit, x, q_, columns);
  }

  /// Turns functionals into weights. On entry the first n rows of x hold a functional's values on
  /// the kernel, and the next q rows those on the harmonics. On return the first n hold the
  /// weights.
  void weigh(const Grid& x, int columns) const {
    const Grid rest = x.from(q_, 0);
    const Grid trend = x.from(n_, 0);
    solve_lower(lu_.transposed(), Diagonal::inverted, trend, q_, columns);
    solve_upper(lu_.transposed(), Diagonal::unit, trend, q_, columns);
    subtract_product(rest, e_, x, rest_, columns, q_);
    subtract_product(rest, f_.transposed(), trend, rest_, columns, q_);
    s_.solve(rest, columns);
    for (int i = 0; i < q_; ++i) {
      for (int j = 0; j < columns; ++j) x.set(i, j, trend(i, j));
    }
    subtract_product(x, e_.transposed(), rest, q_, columns, rest_);
  }

 private:
  /// Turns the coefficients of the powers of s - middle into those of s, by Horner's rule.
  void shift_trend(const Grid trend, int columns) const {
    for (int pass = 0; pass < degree_; ++pass) {
      for (int m = degree_; m > pass; --m) {
        // These are the harmonics of degree m that hold more than `pass` powers of s.
        for (int i = 2 * pass + 2; i <= 2 * m; ++i) {
          const int lower = (m - 1) * (m - 1) + i - 2;
          for (int j = 0; j < columns; ++j)
            trend.set(lower, j, hn::NegMulAdd(all(middle_), trend(m * m + i, j), trend(lower, j)));
        }
      }
    }
  }

  /// Writes the block of K with its corner at (row, column) to `to`, which is column-major with no
  /// gaps. Rows past the end of K repeat its last.
  template <class Kernel>
  void covariances(const Grid sites, const Kernel& shared, int row, int rows, int column,
                   int columns, const Grid to) const {
    const Kernel kernel = shared;  // a copy, which the stores below cannot alias
    const int last = n_ - 1;
    for (int i = 0; i < rows; ++i) {
      const Grid own = sites.from(std::min(row + i, last), 0);
      const Pack east = own(0, east_of);
      const Pack north = own(0, north_of);
      const Pack out = own(0, out_of);
      for (int j = 0; j < columns; ++j) {
        const Grid other = sites.from(column + j, 0);
        const Pack s = squared_length(east - other(0, east_of), north - other(0, north_of),
                                      out - other(0, out_of));
        to.set(i, j, kernel.start(s));
      }
    }
    Kernel::finish(to.data, rows * columns);
    // Padding follows the nodes, so in the lower triangle zeroing its rows cuts it off from them.
    for (int i = 0; i < rows; ++i) {
      const Pack is_node = sites(std::min(row + i, last), live);
      if (hn::AllTrue(Tag(), is_node > all(0))) continue;
      for (int j = 0; j < columns; ++j) to.set(i, j, to(i, j) * is_node);
    }
  }

  /// Finds LU and E by Crout's method, in which each lane picks its own pivot rows. `sizes` is room
  /// for the largest entry of each column of P, against which a pivot is judged to be lost.
  Pack eliminate(const Grid& sites, const Grid& sizes) {
    sizes.clear(1, q_);
    for (int i = 0; i < n_; ++i) {
      harmonics(degree_, sites(i, east_of), sites(i, north_of),
                squared_length(sites, i) - all(middle_), sites(i, live), lu_.from(i, 0));
      for (int k = 0; k < q_; ++k) sizes.set(0, k, hn::Max(sizes(0, k), hn::Abs(lu_(i, k))));
    }
    Pack singular = all(0);
    for (int k = 0; k < q_; ++k) {
      subtract_product(lu_.from(k, k), lu_.from(k, 0), lu_.from(0, k), n_ - k, 1, k);
      const auto lost = pivot(sites, k) <= all(rank_tolerance) * sizes(0, k);
      singular = hn::IfThenElse(lost, all(1), singular);
      subtract_product(lu_.from(k, k + 1).transposed(), lu_.from(0, k + 1).transposed(),
                       lu_.from(k, 0).transposed(), q_ - k - 1, 1, k);
      const Pack scale = hn::IfThenZeroElse(lost, all(1) / lu_(k, k));
      lu_.set(k, k, scale);
      for (int i = k + 1; i < n_; ++i) lu_.set(i, k, lu_(i, k) * scale);
    }
    solve_upper(lu_.transposed(), Diagonal::unit, e_.transposed(), q_, rest_);
    return singular;
  }

  /// Brings the largest remaining entry of column k to the diagonal, and returns its size.
  Pack pivot(const Grid& sites, int k) {
    Pack largest = all(0);
    Pack where = all(k);
    for (int i = k; i < n_; ++i) {
      const Pack size = hn::Abs(lu_(i, k));
      where = hn::IfThenElse(size > largest, all(i), where);
      largest = hn::Max(size, largest);
    }
    double rows[lanes];
    store(rows, where);
    for (int lane = 0; lane < lanes; ++lane) {
      const int i = static_cast<int>(rows[lane]);
      for (int j = 0; j < q_; ++j) std::swap(lu_.at(k, j)[lane], lu_.at(i, j)[lane]);
      for (int j = 0; j < site_columns; ++j) std::swap(sites.at(k, j)[lane], sites.at(i, j)[lane]);
    }
    return largest;
  }

  int degree_;
  double middle_;
  int n_;
  int q_;
  int rest_;
  Grid f_;
  Cholesky s_;
  Grid lu_;
  Grid e_;
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
