// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_HYPERVISCOSITY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_HYPERVISCOSITY_INL
#undef SPINDRIFT_HYPERVISCOSITY_INL
#else
#define SPINDRIFT_HYPERVISCOSITY_INL
#endif

#include "approx/basis.hpp"
#include "geometry/sphere.hpp"
#include "support/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// A patch's interpolant s is damped by evaluating s - γ (-(spacing/π)² Δ)^order s in its place.
/// The Laplace-Beltrami operator maps the kernel and the basis to their own kinds, so that is
/// exact, needs no second stencil, and costs three more multiplications for each node.
struct Hyperviscosity {
  static constexpr int order_for(int degree) { return degree == 1 ? 1 : (degree + 2) / 2; }
  static constexpr int most_terms = highest_degree / 2 + 2;

  /// For a patch of n nodes, in units of its radius.
  Hyperviscosity(int degree, int n, double radius)
      : unit(1 / (pi * n)), curvature(radius * radius), sign(degree % 2 == 1 ? 1 : -1) {
    // Δ rᵖ = p² rᵖ⁻² - (p/2)(p/2 + 1) rᵖ on the unit sphere, where r is the chord.
    const int order = order_for(degree);
    kernel[order] = sign;
    for (int pass = 0; pass < order; ++pass) {
      for (int j = 0; j <= order; ++j) {
        const double p = 2 * (degree - order + j) + 1;
        const double higher = j < order ? kernel[j + 1] : 0;
        kernel[j] =
            unit * (p / 2 * (p / 2 + 1) * curvature * kernel[j] - (p + 2) * (p + 2) * higher);
      }
    }
  }

  /// Subtracts `damping` times the operator from a row of basis functions, using
  /// Δ sᵏζˡ = 4km sᵏ⁻¹ζˡ - m(m + 1) sᵏζˡ with m = k + l.
  /// `top` is the degree, as a constant where the loops are to unroll.
  template <class Degree>
  HWY_INLINE void damp_harmonics(Degree top, Pack damping, const Grid& row,
                                 const Grid& spare) const {
    const double bend = unit * curvature;
    const double slope = unit * 4;
    double* const to = spare.data;
    const double* from = row.data;
    for (int pass = 0; pass < order_for(top); ++pass, from = to) {
      HWY_UNROLL(8)
      for (int m = top; m >= 0; --m) {
        HWY_UNROLL(16)
        for (int i = 0; i <= 2 * m; ++i) {
          const int k = i / 2;
          Pack sum = all(bend * m * (m + 1)) * load(from + (m * m + i) * lanes);
          if (k > 0)
            sum = hn::NegMulAdd(all(slope * k * m),
                                load(from + ((m - 1) * (m - 1) + i - 2) * lanes), sum);
          store(to + (m * m + i) * lanes, sum);
        }
      }
    }
    for (int i = 0; i < basis_size(top); ++i)
      row.set(0, i, hn::NegMulAdd(damping, load(to + i * lanes), row(0, i)));
  }

  double unit;
  double curvature;
  /// That of the kernel ±r^(2·degree + 1).
  double sign;
  /// The operator takes the kernel to r^(2(degree - order) + 1) Σ kernel[j] r²ʲ.
  double kernel[most_terms] = {};
};

/// More γ than this in one step would overshoot on the shortest waves.
inline constexpr double strongest_damping = 0.25;

/// γ for a step of this Courant number. Short steps repeat each patch's error at the same nodes,
/// which lets waves resonate with the patches; so γ grows with the distance travelled. Long steps
/// scramble those errors, and need less and less.
/// Grid-scale waves also grow where the wind diverges from a calm. So the `spread` of the Courant
/// numbers in the patch stands in for a small one.
HWY_INLINE Pack damping_at(Pack courant, double spread) {
  courant = hn::Max(courant, all(std::min(spread, 0.8)));
  return all(0.06) * courant / hn::MulAdd(courant, courant * courant, all(1));
}

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
