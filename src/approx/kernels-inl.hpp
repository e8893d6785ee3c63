// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_KERNELS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_KERNELS_INL
#undef SPINDRIFT_KERNELS_INL
#else
#define SPINDRIFT_KERNELS_INL
#endif

#include <array>
#include <cmath>
#include <numbers>

#include "approx/arc-inl.hpp"
#include "approx/harmonics-inl.hpp"
#include "geometry/sphere.hpp"

// The kernels of kriging. Each is a function of s, the squared chord between two points in units of
// the stencil's radius, and offers:
//   value(s);
//   slope(s), the derivative in s;
//   laplacian(s), the Laplace-Beltrami operator of the kernel, times the radius squared;
//   start(s) and finish(entries, count), the value in two passes, for filling a matrix. `finish`
//     turns consecutive results of `start` into values. A processor overlaps the work on several
//     entries only if each is a short chain of steps, so two passes can be faster than one.

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// Σ coefficient(k)·xᵏ over an even number of terms. The even and odd powers are summed apart,
/// since two short chains of multiplications finish sooner than one long one.
template <int Terms, class Coefficient>
HWY_INLINE Pack polynomial(Pack x, const Coefficient& coefficient) {
  static_assert(Terms % 2 == 0);
  const Pack squared = x * x;
  Pack even = coefficient(Terms - 2);
  Pack odd = coefficient(Terms - 1);
  for (int k = Terms - 4; k >= 0; k -= 2) {
    even = hn::MulAdd(even, squared, coefficient(k));
    odd = hn::MulAdd(odd, squared, coefficient(k + 1));
  }
  return hn::MulAdd(odd, x, even);
}

/// 2ˣ for x ≤ 0. Results stop at 2⁻¹¹⁵, since smaller ones change no sum and their products would
/// be subnormal, which is slow. That bound also spares most of the work of a general exp.
HWY_INLINE Pack power_of_two(Pack x) {
  // The Taylor series of 2ᶠ, which reaches rounding for |f| ≤ 1/2.
  constexpr int last = 12;
  static constexpr auto series = [] {
    std::array<double, last + 1> terms{1};
    for (int k = 1; k <= last; ++k) terms[k] = terms[k - 1] * std::numbers::ln2 / k;
    return terms;
  }();
  const Pack bounded = hn::Max(x, all(-115));
  const Pack whole = hn::Round(bounded);
  const Pack fraction = bounded - whole;
  // Adding 2⁵² puts the biased exponent in the lowest bits, and the shift moves it to its field.
  const auto bits = hn::BitCast(hn::RebindToUnsigned<Tag>(), whole + all(0x1p52 + 1023));
  const Pack power = hn::BitCast(Tag(), hn::ShiftLeft<52>(bits));
  const Pack sum = polynomial<last>(fraction, [](int k) HWY_ATTR { return all(series[k + 1]); });
  return hn::MulAdd(sum, fraction * power, power);
}

/// The correlation exp(-sharpness·(arc/the radius's arc)²).
class GaussianKernel {
 public:
  using Shape = double;
  /// A flat Gaussian's matrix is singular to rounding. This much on its diagonal keeps it definite.
  static constexpr double nugget = 1e-14;

  GaussianKernel(Shape sharpness, Pack radius)
      : squared_radius_(radius * radius),
        c_(all(sharpness) / squared_arc(squared_radius_)),
        fine_(hn::AllTrue(Tag(), radius < all(short_chord / 2))) {
    Pack scale = c_ * all(-std::numbers::log2e);
    for (int k = 0; k < arc_terms; ++k) {
      scale = scale * squared_radius_;
      exponent_[k] = scale * all(arc_series[k]);
    }
  }

  /// The kernel's logarithm to base 2.
  HWY_INLINE Pack start(Pack s) const {
    if (fine_) return s * polynomial<arc_terms>(s, [this](int k) HWY_ATTR { return exponent_[k]; });
    return c_ * all(-std::numbers::log2e) * squared_arc(s * squared_radius_);
  }
  static void finish(double* entries, int count) {
    for (int i = 0; i < count; ++i)
      store(entries + i * lanes, power_of_two(load(entries + i * lanes)));
  }

  HWY_INLINE Pack value(Pack s) const { return power_of_two(start(s)); }
  HWY_INLINE Pack slope(Pack s) const {
    return hn::Neg(c_ * squared_radius_) * arc_over_sine(s) * value(s);
  }
  Pack laplacian(Pack s) const {
    const Pack chord2 = s * squared_radius_;
    const Pack cosine = all(1) - all(0.5) * chord2;
    const Pack shape = all(2) * c_ * squared_arc(chord2) - all(1) - arc_over_sine(s) * cosine;
    return all(2) * c_ * squared_radius_ * shape * value(s);
  }

 private:
  /// arc/sin(arc), which is the derivative of arc² with respect to chord².
  HWY_INLINE Pack arc_over_sine(Pack s) const {
    const Pack chord2 = s * squared_radius_;
    if (fine_)
      return polynomial<arc_terms>(chord2,
                                   [](int k) HWY_ATTR { return all((k + 1) * arc_series[k]); });
    const Pack sine2 = chord2 * (all(1) - all(0.25) * chord2);
    return hn::IfThenElse(sine2 > all(0), hn::Sqrt(squared_arc(chord2) / sine2), all(1));
  }

  Pack squared_radius_;
  /// The kernel is exp(-c·arc²).
  Pack c_;
  /// Whether `arc_series` holds between any two nodes, which are at most a diameter apart.
  bool fine_;
  /// If so, the kernel's logarithm to base 2 is Σ exponent_[k]·sᵏ⁺¹.
  Pack exponent_[arc_terms];
};

/// ±chord^power for an odd power, with the sign that makes it conditionally positive definite.
class PolyharmonicKernel {
 public:
  using Shape = int;
  static constexpr double nugget = 0;

  PolyharmonicKernel(Shape power, Pack radius) : radius_(radius), power_(power) {}

  /// The kernel itself. The default patches' power is singled out so that its loop unrolls.
  HWY_INLINE Pack start(Pack s) const { return power_ == 11 ? raised(11, s) : raised(power_, s); }
  static void finish(double* /*entries*/, int /*count*/) {}

  HWY_INLINE Pack value(Pack s) const { return raised(power_, s); }
  Pack slope(Pack s) const { return all(-0.5 * power_) * raised(power_ - 2, s); }
  Pack laplacian(Pack s) const {
    return slope(s) * (all(2 * power_) - all(0.5 * power_ + 1) * s * radius_ * radius_);
  }

  /// The eigenvalue of K for the shortest wave on nodes a unit apart: the kernel's Fourier
  /// transform.
  double shortest_wave() const {
    constexpr double wavenumber = 3.36;
    const double gamma = std::tgamma(0.5 * power_ + 1);
    return gamma * gamma * std::pow(2 / wavenumber, power_ + 2);
  }

 private:
  static HWY_INLINE Pack raised(int power, Pack s) {
    Pack factor = all(power % 4 == 3 ? 1 : -1);
    for (int k = 1; k < power; k += 2) factor = factor * s;
    return factor * hn::Sqrt(s);
  }

  Pack radius_;
  int power_;
};

/// Finds what to add to the diagonal of K for each of n sites.
///
/// A spline of high power that passes through close nodes swings far out in the wider gaps nearby:
/// a hundredfold at the edge of a fine region. So a site that is crowded, compared with the widest
/// spacing in its stencil, gets a nugget, and the fit passes near its value. That drops the waves
/// which the widest spacing cannot carry, and keeps the harmonics. Evenly spread sites get none.
inline void find_nuggets(const Grid sites, int n, const PolyharmonicKernel& kernel,
                         const Grid nuggets) {
  // First, the squared distance from each site to its nearest.
  const Pack far = all(4);
  for (int i = 0; i < n; ++i) {
    const Pack east = sites(i, east_of);
    const Pack north = sites(i, north_of);
    const Pack out = sites(i, out_of);
    const Pack padding = far - far * sites(i, live);
    Pack least = far;
    for (int j = 0; j < i; ++j) {
      // Padding follows the nodes, so site j is a node if site i is.
      const Pack s = padding + squared_length(east - sites(j, east_of), north - sites(j, north_of),
                                              out - sites(j, out_of));
      least = hn::Min(least, s);
      nuggets.set(0, j, hn::Min(nuggets(0, j), s));
    }
    nuggets.set(0, i, least);
  }

  // A site near the rim may have its nearest node outside, so it does not count.
  Pack widest = all(0);
  Pack count = all(0);
  for (int i = 0; i < n; ++i) {
    const auto inner = squared_length(sites, i) < all(0.65) * sites(i, live);
    widest = hn::Max(widest, hn::IfThenElseZero(inner, nuggets(0, i)));
    count = count + sites(i, live);
  }
  widest = hn::Max(widest, all(pi) / count);

  // A full nugget passes two fifths of the shortest wave. It starts at 0.82 of the widest spacing.
  const Pack full = all(1.5 * kernel.shortest_wave()) * hn::Abs(kernel.value(widest));
  for (int i = 0; i < n; ++i) {
    const Pack crowding = hn::Max(all(1) - all(1.5) * nuggets(0, i) / widest, all(0));
    nuggets.set(0, i, full * crowding * crowding);
  }
}

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
