// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_GMLS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_GMLS_INL
#undef SPINDRIFT_GMLS_INL
#else
#define SPINDRIFT_GMLS_INL
#endif

#include "approx/arc-inl.hpp"
#include "approx/batch-inl.hpp"
#include "approx/dense-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// The normal equations BᵀB c = z of a least-squares fit with `Size` basis functions. They take
/// about half the work of a QR factorisation of B, but square its condition number.
template <int Size>
class NormalEquations {
 public:
  /// Factors BᵀB = L D Lᵀ, where B has n rows. Returns false unless B is so well conditioned, in
  /// every lane, that solving this way is accurate.
  HWY_INLINE bool factor(const Grid& basis, int n) {
    multiply(basis, n);
    Pack sizes = all(1);
    for (int k = 0; k < Size; ++k) sizes = sizes * g_[k][k];
    Pack determinant = all(1);
    auto definite = hn::FirstN(Tag(), lanes);  // true in every lane
    for (int k = 0; k < Size; ++k) {
      definite = hn::And(definite, g_[k][k] > all(0));
      determinant = determinant * g_[k][k];
      g_[k][k] = all(1) / hn::IfThenElse(definite, g_[k][k], all(1));
      for (int j = k + 1; j < Size; ++j) {
        const Pack share = g_[j][k] * g_[k][k];
        for (int i = j; i < Size; ++i) g_[i][j] = hn::NegMulAdd(g_[i][k], share, g_[i][j]);
        g_[j][k] = share;
      }
    }
    return hn::AllTrue(Tag(), hn::And(definite, determinant > all(least_determinant) * sizes));
  }

  /// Replaces z by c.
  HWY_INLINE void solve(Pack (&z)[Size]) const {
#pragma GCC unroll 16
    for (int i = 0; i < Size; ++i) {
      for (int l = 0; l < i; ++l) z[i] = hn::NegMulAdd(g_[i][l], z[l], z[i]);
    }
#pragma GCC unroll 16
    for (int i = Size - 1; i >= 0; --i) {
      z[i] = z[i] * g_[i][i];
      for (int l = Size - 1; l > i; --l) z[i] = hn::NegMulAdd(g_[l][i], z[l], z[i]);
    }
  }

 private:
  /// Scale BᵀB to a unit diagonal. Its least eigenvalue is then above its determinant over e, so a
  /// floor on the determinant bounds the condition number.
  static constexpr double least_determinant = 1e-4;

  /// Fills the lower triangle of BᵀB, in blocks of 3 × 3.
  HWY_INLINE void multiply(const Grid basis, int n) {
    static_assert(Size % 3 == 0);
#pragma GCC unroll 16
    for (int i = 0; i < Size; i += 3) {
#pragma GCC unroll 16
      for (int j = 0; j <= i; j += 3) {
        Tile<3, 3> tile;
        for (auto& row : tile.entries) std::fill_n(row, 3, all(0));
        tile.subtract(basis.transposed().from(i, 0), basis.from(0, j), n);
        for (int a = 0; a < 3; ++a) {
          for (int b = 0; b < (i == j ? a + 1 : 3); ++b)
            g_[i + a][j + b] = hn::Neg(tile.entries[a][b]);
        }
      }
    }
  }

  /// BᵀB, and then L below the diagonal and the reciprocals of D on it.
  Pack g_[Size][Size];
};

/// GMLS weights W P (PᵀWP)⁻¹ L(Y). P holds the harmonics Y at the nodes, W is the diagonal matrix
/// of the nodes' weights in the fit, and L is the functional.
///
/// In general they come from B = √W P = QR by modified Gram-Schmidt, since the normal equations
/// square the condition number and fail at high degree. At degree 2, the default, the normal
/// equations are tried first: they are faster, and as accurate on stencils whose nodes are well
/// spread.
class LeastSquares {
 public:
  explicit LeastSquares(int degree) : degree_(degree), q_(basis_size(degree)) {}

  /// Column f of `weights` gets those of request f. Returns 1 in the singular lanes.
  Pack weigh(const Batch& batch, std::span<const WeightRequest> requests, const Grid& weights) {
    const int n = batch.size;
    const int count = static_cast<int>(requests.size());
    const Grid basis = Grid::in(basis_, n, q_ + 1);  // B, and then a column for √W
    const Grid z = Grid::in(moments_, q_, count);
    for (int f = 0; f < count; ++f) {
      const Functional functional = requests[f].functional;
      batch.on_harmonics(functional == Functional::roughness ? Functional::value : functional, q_,
                         z.from(0, f));
    }

    Pack singular = all(0);
    if (degree_ != 2 || !weigh_by_normal_equations(batch, z, count, weights)) {
      fill(batch, degree_, basis);
      const Grid r = Grid::in(triangle_, q_ + 1, q_);
      singular = orthogonalise(basis, n, r);
      solve_lower(r.transposed(), Diagonal::unit, z, q_, count);
      combine(basis, n, r, z, count, weights);
    }
    for (int f = 0; f < count; ++f) {
      if (requests[f].functional != Functional::roughness) continue;
      for (int i = 0; i < n; ++i) weights.set(i, f, batch.is_centre(i) - weights(i, f));
    }
    return singular;
  }

 private:
  /// Writes B, and √W in the column after it. A node's weight is (1 - r)⁴(4r + 1), where r is its
  /// geodesic distance from the centre over the stencil's radius.
  static HWY_INLINE void fill(const Batch& batch, int degree, const Grid basis) {
    const int n = batch.size;
    const Grid sites = Grid::rows_of(batch.sites.data, site_columns);
    const Grid root = basis.from(0, basis_size(degree));
    const Pack squared_radius = load(batch.radius) * load(batch.radius);
    const Pack scale = all(1) / squared_arc(squared_radius);
    // Short loops let the processor overlap the square roots of many nodes.
    for (int i = 0; i < n; ++i) {
      basis.set(i, 0, squared_length(sites, i));
      root.set(i, 0, squared_arc(basis(i, 0) * squared_radius) * scale);
    }
    for (int i = 0; i < n; ++i) root.set(i, 0, hn::Sqrt(root(i, 0)));
    for (int i = 0; i < n; ++i) {
      const Pack r = root(i, 0);
      const Pack inside = hn::Max(all(1) - r, all(0));
      root.set(i, 0, inside * inside * sites(i, live) * hn::Sqrt(hn::MulAdd(all(4), r, all(1))));
    }
    for (int i = 0; i < n; ++i) {
      harmonics(degree, sites(i, east_of), sites(i, north_of), basis(i, 0), root(i, 0),
                basis.from(i, 0));
    }
  }

  /// The weights at degree 2, for the functionals whose values on the harmonics are the columns of
  /// z. Returns false, with nothing written, if a stencil is too ill conditioned for this method.
  bool weigh_by_normal_equations(const Batch& batch, const Grid& z, int count, const Grid weights) {
    constexpr int q = basis_size(2);
    const int n = batch.size;
    const Grid basis = Grid::rows_of(basis_.data(), q + 1);
    fill(batch, 2, basis);
    NormalEquations<q> equations;
    if (!equations.factor(basis, n)) return false;
    for (int f = 0; f < count; ++f) {
      Pack c[q];
      for (int k = 0; k < q; ++k) c[k] = z(k, f);
      equations.solve(c);
      for (int i = 0; i < n; ++i) {
        Pack sums[2] = {all(0), all(0)};  // two short chains finish sooner than one long one
        for (int k = 0; k < q; ++k) sums[k % 2] = hn::MulAdd(basis(i, k), c[k], sums[k % 2]);
        weights.set(i, f, (sums[0] + sums[1]) * basis(i, q));
      }
    }
    return true;
  }

  /// Factors B = QR, and returns 1 in the singular lanes. Q replaces B; its columns are orthogonal
  /// but not normalised. R's diagonal is then 1, so its place holds the reciprocals of their
  /// squared norms.
  Pack orthogonalise(const Grid& basis, int n, const Grid& r) const {
    r.clear(q_ + 1, q_);
    const Grid removed = r.from(q_, 0);  // the squared norm taken out of each column so far
    Pack singular = all(0);
    subtract_product(r.transposed(), basis.transposed(), basis, q_, 1, n);
    for (int k = 0; k < q_; ++k) {
      const Pack squared = hn::Neg(r(k, k));
      const auto lost = squared <= all(rank_tolerance * rank_tolerance) * removed(0, k);
      singular = hn::IfThenElse(lost, all(1), singular);
      const Pack scale = hn::IfThenZeroElse(lost, all(1) / squared);
      r.set(k, k, scale);
      for (int j = k + 1; j < q_; ++j) {
        const Pack share = hn::Neg(r(k, j)) * scale;
        removed.set(0, j, hn::MulAdd(share * share, squared, removed(0, j)));
        r.set(k, j, share);
      }
      int j = k + 1;
      for (; j + 4 <= q_; j += 4) project<4>(basis, n, r, k, j);
      if (q_ - j == 3) project<3>(basis, n, r, k, j);
      if (q_ - j == 2) project<2>(basis, n, r, k, j);
      if (q_ - j == 1) project<1>(basis, n, r, k, j);
    }
    return singular;
  }

  /// Takes column k out of `Count` columns from j on. The same pass leaves their products with
  /// column k + 1, negated, in the next row of R.
  template <int Count>
  static void project(const Grid basis, int n, const Grid r, int k, int j) {
    Pack shares[Count];
    Pack products[Count];
    for (int c = 0; c < Count; ++c) {
      shares[c] = r(k, j + c);
      products[c] = all(0);
    }
    for (int i = 0; i < n; ++i) {
      Pack values[Count];
      const Pack pivot = basis(i, k);
      for (int c = 0; c < Count; ++c) values[c] = hn::NegMulAdd(shares[c], pivot, basis(i, j + c));
      const Pack next = j == k + 1 ? values[0] : basis(i, k + 1);
      for (int c = 0; c < Count; ++c) {
        basis.set(i, j + c, values[c]);
        products[c] = hn::NegMulAdd(next, values[c], products[c]);
      }
    }
    for (int c = 0; c < Count; ++c) r.set(k + 1, j + c, products[c]);
  }

  /// Sets y to the weights: √W times the shortest vector whose products with Q's columns are z. At
  /// high degree rounding leaves Q not quite orthogonal. Taking its columns last to first, and
  /// correcting z for what is in y already (Björck's method), makes up for that.
  void combine(const Grid& basis, int n, const Grid& r, const Grid& z, int count,
               const Grid& y) const {
    y.clear(n, count);
    for (int k = q_ - 1; k >= 0; --k) {
      if (k + 1 < q_) subtract_product(z.from(k, 0), basis.from(0, k).transposed(), y, 1, count, n);
      for (int f = 0; f < count; ++f) z.set(k, f, hn::Neg(z(k, f)) * r(k, k));
      subtract_product(y, basis.from(0, k), z.from(k, 0), n, count, 1);
    }
    for (int i = 0; i < n; ++i) {
      for (int f = 0; f < count; ++f) y.set(i, f, y(i, f) * basis(i, q_));
    }
  }

  int degree_;
  int q_;
  Buffer<double> basis_;
  Buffer<double> triangle_;
  Buffer<double> moments_;
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
