// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_KRIGING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_KRIGING_INL
#undef SPINDRIFT_KRIGING_INL
#else
#define SPINDRIFT_KRIGING_INL
#endif

#include "approx/dense-inl.hpp"
#include "approx/harmonics-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// The factors of [K P; Pᵀ 0] for n nodes and q harmonics, over memory that the caller keeps.
///
/// Pivoting picks q nodes that determine the harmonics, P₁ = LU. With E = P₂P₁⁻¹, the columns of
/// Z = [-Eᵀ; I] span what the constraint allows, and S = ZᵀKZ is positive definite. So harmonics
/// are reproduced to rounding however ill conditioned K is. F = K₁₂ - K₁₁Eᵀ.
class KrigingFactors {
 public:
  static std::size_t packs(int n, int q) {
    return static_cast<std::size_t>(2 * n - q) * q + Cholesky::packs(n - q);
  }

  KrigingFactors(double* memory, int n, int degree)
      : degree_(degree),
        n_(n),
        q_(basis_size(degree)),
        rest_(n - q_),
        lu_(Grid::rows_of(memory, q_)),
        e_(lu_.from(q_, 0)),
        f_(Grid::rows_of(lu_.at(n, 0), rest_)),
        s_{f_.at(q_, 0), rest_} {}

  /// Reorders the rows of `sites`. `kernel` maps squared distances to covariances, and `nugget` is
  /// added to the diagonal. Returns 1 in the lanes whose nodes do not determine the harmonics.
  template <class Kernel>
  Pack factor(const Grid& sites, const Kernel& kernel, double nugget, Buffer<double>& scratch) {
    const Pack singular = eliminate(sites, Grid::in(scratch, 1, q_));
    const auto covariance = [&](int i, int j) HWY_ATTR {
      const Pack squared = squared_length(sites(i, east_of) - sites(j, east_of),
                                          sites(i, north_of) - sites(j, north_of),
                                          sites(i, out_of) - sites(j, out_of));
      return kernel(squared) * (sites(i, live) * sites(j, live));
    };
    const Pack variance = kernel(all(0)) + all(nugget);

    const Grid k = Grid::in(scratch, n_, q_);  // the first q columns of K
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < std::min(i, q_); ++j) {
        k.set(i, j, covariance(i, j));
        (i < q_ ? k.transposed().from(i, j) : f_.from(j, i - q_)).set(0, 0, k(i, j));
      }
      if (i < q_) k.set(i, i, variance);
    }
    subtract_product(f_.transposed(), e_, k, rest_, q_, q_);
    for (int first = 0; first < rest_; first += 4) {
      const Grid rows = s_.panel(first);
      const int count = s_.height(first);
      for (int i = 0; i < count; ++i) {
        const int row = first + i;
        for (int j = 0; j < row; ++j) rows.set(i, j, covariance(q_ + row, q_ + j));
        rows.from(i, row).clear(1, count - i);
        rows.set(i, row, variance);
      }
      subtract_product(rows, e_.from(first, 0), f_, count, first + count, q_);
      subtract_product(rows, k.from(q_ + first, 0), e_.transposed(), count, first + count, q_);
    }
    s_.factor();
    return singular;
  }

  /// Turns data into the interpolant's coefficients. On entry the first n rows of x hold the
  /// values. On return they hold the kernel's coefficients, and the next q rows those of the
  /// harmonics.
  void fit(const Grid& x, int columns) const {
    const Grid rest = x.from(q_, 0);
    const Grid trend = x.from(n_, 0);
    subtract_product(rest, e_, x, rest_, columns, q_);
    s_.solve(rest, columns);
    for (int i = 0; i < q_; ++i) {
      for (int j = 0; j < columns; ++j) trend.set(i, j, x(i, j));
    }
    subtract_product(trend, f_, rest, q_, columns, rest_);
    solve_blocked<true, Diagonal::unit>(lu_, trend, q_, columns);
    solve_blocked<false, Diagonal::inverted>(lu_, trend, q_, columns);
    x.clear(q_, columns);
    subtract_product(x, e_.transposed(), rest, q_, columns, rest_);
  }

  /// Turns functionals into weights. On entry the first n rows of x hold a functional's values on
  /// the kernel, and the next q rows those on the harmonics. On return the first n hold the
  /// weights.
  void weigh(const Grid& x, int columns) const {
    const Grid rest = x.from(q_, 0);
    const Grid trend = x.from(n_, 0);
    solve_blocked<true, Diagonal::inverted>(lu_.transposed(), trend, q_, columns);
    solve_blocked<false, Diagonal::unit>(lu_.transposed(), trend, q_, columns);
    subtract_product(rest, e_, x, rest_, columns, q_);
    subtract_product(rest, f_.transposed(), trend, rest_, columns, q_);
    s_.solve(rest, columns);
    for (int i = 0; i < q_; ++i) {
      for (int j = 0; j < columns; ++j) x.set(i, j, trend(i, j));
    }
    subtract_product(x, e_.transposed(), rest, q_, columns, rest_);
  }

 private:
  /// Fills lu_ and e_, by Crout's method with each lane's own row pivots.
  Pack eliminate(const Grid& sites, const Grid& sizes) {
    sizes.clear(1, q_);
    for (int i = 0; i < n_; ++i) {
      harmonics(degree_, sites(i, east_of), sites(i, north_of), squared_length(sites, i),
                sites(i, live), lu_.from(i, 0));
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
    solve_blocked<false, Diagonal::unit>(lu_.transposed(), e_.transposed(), q_, rest_);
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
  int n_;
  int q_;
  int rest_;
  Grid lu_;
  Grid e_;
  Grid f_;
  Cholesky s_;
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
