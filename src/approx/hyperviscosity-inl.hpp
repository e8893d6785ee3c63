// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_HYPERVISCOSITY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_HYPERVISCOSITY_INL
#undef SPINDRIFT_HYPERVISCOSITY_INL
#else
#define SPINDRIFT_HYPERVISCOSITY_INL
#endif

#include <algorithm>
#include <array>

#include "approx/harmonics-inl.hpp"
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
  Hyperviscosity(int degree, int n, double radius) : sign(degree % 2 == 1 ? 1 : -1) {
    const double unit = 1 / (pi * n);
    const double curvature = radius * radius;
    // Δ rᵖ = p² rᵖ⁻² - (p/2)(p/2 + 1) rᵖ on the unit sphere, where r is the chord.
    const int order = order_for(degree);
    kernel[order] = sign;
    lowering[0] = 1;
    for (int pass = 0; pass < order; ++pass) {
      for (int j = 0; j <= order; ++j) {
        const double p = 2 * (degree - order + j) + 1;
        const double higher = j < order ? kernel[j + 1] : 0;
        kernel[j] =
            unit * (p / 2 * (p / 2 + 1) * curvature * kernel[j] - (p + 2) * (p + 2) * higher);
      }
      lowering[pass + 1] = -4 * unit * lowering[pass];
      for (int j = 0; j <= pass; ++j) lowering[j] *= unit * curvature;
    }
  }

  /// Writes the harmonics, each less `damping` times the operator on it.
  HWY_INLINE void damped_harmonics(int degree, Pack a, Pack b, Pack s, Pack damping,
                                   const Grid& row) const {
    const int order = order_for(degree);
    Pack powers[highest_degree + 1];
    powers[0] = all(1);
    for (int k = 1; k <= degree; ++k) powers[k] = powers[k - 1] * s;
    Pack scales[most_terms];
    for (int j = 0; j <= order; ++j) scales[j] = damping * all(lowering[j]);
    const auto radial = [&](int k, int l) HWY_ATTR {
      Pack sum = powers[k];
      HWY_UNROLL(8)
      for (int j = 0; j <= std::min(k, order); ++j)
        sum = hn::NegMulAdd(all(paths[order][k][l][j]), scales[j] * powers[k - j], sum);
      return sum;
    };
    write_waves(degree, a, b, radial, row);
  }

  /// Δ sᵏζˡ = 4km sᵏ⁻¹ζˡ - m(m + 1) sᵏζˡ, with m = k + l. So the operator takes sᵏζˡ to
  /// Σ paths[order][k][l][j] lowering[j] sᵏ⁻ʲζˡ.
  static constexpr auto paths = [] {
    using Terms = std::array<double, most_terms>;
    std::array<std::array<std::array<Terms, highest_degree + 1>, highest_degree + 1>, most_terms>
        table{};
    for (int k = 0; k <= highest_degree; ++k) {
      for (int l = 0; k + l <= highest_degree; ++l) {
        table[0][k][l][0] = 1;
        for (int order = 1; order < most_terms; ++order) {
          for (int j = 0; j < order && j <= k; ++j) {
            const int m = k + l - j;
            table[order][k][l][j] += m * (m + 1) * table[order - 1][k][l][j];
            table[order][k][l][j + 1] += (k - j) * m * table[order - 1][k][l][j];
          }
        }
      }
    }
    return table;
  }();

  double lowering[most_terms] = {};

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
