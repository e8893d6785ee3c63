// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_GMLS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_GMLS_INL
#undef SPINDRIFT_GMLS_INL
#else
#define SPINDRIFT_GMLS_INL
#endif

#include "approx/batch-inl.hpp"
#include "approx/dense-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// GMLS weights W P (PᵀWP)⁻¹ L(Y). They come from √W P = QR by modified Gram-Schmidt, since the
/// normal equations would square the condition number and fail at high degree.
class LeastSquares {
 public:
  explicit LeastSquares(const Fit& fit) : degree_(fit.degree), q_(basis_size(fit.degree)) {}

  /// Column f of `weights` gets those of request f. Returns 1 in the singular lanes.
  Pack weigh(const Batch& batch, std::span<const WeightRequest> requests, const Grid& weights) {
    const int n = batch.size;
    const int count = static_cast<int>(requests.size());
    const Grid basis = Grid::in(basis_, n, q_ + 1);
    const Grid root = basis.from(0, q_);
    const Grid r = Grid::in(triangle_, q_ + 1, q_);
    const Grid z = Grid::in(moments_, q_ + 1, count);
    fill(batch, basis, root);
    const Pack singular = orthogonalise(basis, n, r);

    for (int f = 0; f < count; ++f) {
      const Functional functional = requests[f].functional;
      batch.on_harmonics(functional == Functional::roughness ? Functional::value : functional, q_,
                         z.from(0, f));
    }
    solve_triangle<true, Diagonal::unit>(r.transposed(), z, q_, count);
    combine(basis, n, r, z, count, weights);
    for (int f = 0; f < count; ++f) {
      const bool filter = requests[f].functional == Functional::roughness;
      for (int i = 0; i < n; ++i) {
        const Pack weight = weights(i, f) * root(i, 0);
        weights.set(i, f, filter ? batch.is_centre(i) - weight : weight);
      }
    }
    return singular;
  }

 private:
  /// The root of the weight (1 - r)⁴(4r + 1), and the basis scaled by it.
  void fill(const Batch& batch, const Grid& basis, const Grid& root) const {
    const Pack radius = load(batch.radius);
    const Pack scale = all(1) / half_arc(radius);
    for (int i = 0; i < batch.size; ++i) {
      const Pack r = half_arc(hn::Sqrt(squared_length(batch.sites, i)) * radius) * scale;
      const Pack inside = hn::Max(all(1) - r, all(0));
      root.set(i, 0,
               inside * inside * hn::Sqrt(hn::MulAdd(all(4), r, all(1))) * batch.sites(i, live));
    }
    for (int i = 0; i < batch.size; ++i) {
      harmonics(degree_, batch.sites(i, east_of), batch.sites(i, north_of),
                squared_length(batch.sites, i), root(i, 0), basis.from(i, 0));
    }
  }

  /// Leaves Q, with unnormalised columns, in `basis`. R has a unit diagonal, and the reciprocals of
  /// the columns' squared norms stand in its place.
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

  /// The shortest y with Qᵀy = z. Above degree 2, Q is not quite orthogonal; taking the columns
  /// last to first and correcting as it goes (Björck's method) makes up for that.
  void combine(const Grid& basis, int n, const Grid& r, const Grid& z, int count,
               const Grid& y) const {
    y.clear(n, count);
    const int width = degree_ <= 2 ? q_ : 1;
    for (int k = q_ - width; k >= 0; k -= width) {
      if (k + width < q_) {
        subtract_product(z.from(k, 0), basis.from(0, k).transposed(), y, 1, count, n);
      }
      for (int l = k; l < k + width; ++l) {
        for (int f = 0; f < count; ++f) z.set(l, f, hn::Neg(z(l, f)) * r(l, l));
      }
      subtract_product(y, basis.from(0, k), z.from(k, 0), n, count, width);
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
