// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_MKLS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_MKLS_INL
#undef SPINDRIFT_MKLS_INL
#else
#define SPINDRIFT_MKLS_INL
#endif

#include "approx/batch-inl.hpp"
#include "approx/kriging-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

// A kernel is a function of the squared chord s, in units of the stencil's radius. `slope` is its
// derivative in s, and `laplacian` its Laplace-Beltrami times the radius squared.

/// exp(-c·arc²).
class GaussianKernel {
 public:
  /// A flat Gaussian's matrix is singular to rounding. This much on its diagonal keeps it definite.
  static constexpr double nugget = 1e-14;

  GaussianKernel(const Fit& fit, Pack radius)
      : radius_(radius), c_(all(fit.sharpness / 4) / (half_arc(radius) * half_arc(radius))) {}

  HWY_INLINE Pack operator()(Pack s) const {
    const Pack arc = arc_at(s);
    return hn::Exp(Tag(), hn::Max(hn::Neg(c_ * arc * arc), all(-80)));
  }
  Pack slope(Pack s) const {
    return hn::Neg(c_ * radius_ * radius_) * arc_over_sine(s) * (*this)(s);
  }
  Pack laplacian(Pack s) const {
    const Pack arc = arc_at(s);
    const Pack cosine = all(1) - all(0.5) * s * radius_ * radius_;
    const Pack shape = all(2) * c_ * arc * arc - all(1) - arc_over_sine(s) * cosine;
    return all(2) * c_ * radius_ * radius_ * shape * (*this)(s);
  }

 private:
  HWY_INLINE Pack arc_at(Pack s) const { return all(2) * half_arc(hn::Sqrt(s) * radius_); }
  Pack arc_over_sine(Pack s) const {
    const Pack chord2 = s * radius_ * radius_;
    const Pack sine2 = chord2 * (all(1) - all(0.25) * chord2);
    return hn::IfThenElse(sine2 > all(0), arc_at(s) / hn::Sqrt(sine2), all(1));
  }

  Pack radius_;
  Pack c_;
};

/// ±chord^power.
class PolyharmonicKernel {
 public:
  static constexpr double nugget = 0;

  PolyharmonicKernel(const Fit& fit, Pack radius) : radius_(radius), power_(fit.power) {}

  HWY_INLINE Pack operator()(Pack s) const { return polyharmonic(power_, s); }
  Pack slope(Pack s) const { return all(-0.5 * power_) * polyharmonic(power_ - 2, s); }
  Pack laplacian(Pack s) const {
    return slope(s) * (all(2 * power_) - all(0.5 * power_ + 1) * s * radius_ * radius_);
  }

 private:
  Pack radius_;
  int power_;
};

/// MKLS weights: the solution a of [K P; Pᵀ 0] [a; μ] = [L k; L Y].
template <class Kernel>
class MovingKriging {
 public:
  explicit MovingKriging(const Fit& fit) : fit_(fit), q_(basis_size(fit.degree)) {}

  /// Column f of `weights` gets those of request f. Returns 1 in the singular lanes.
  Pack weigh(const Batch& batch, std::span<const WeightRequest> requests, const Grid& weights) {
    const int n = batch.size;
    const int count = static_cast<int>(requests.size());
    const Kernel kernel(fit_, load(batch.radius));
    const Grid memory = Grid::in(factors_, 1, static_cast<int>(KrigingFactors::packs(n, q_)));
    KrigingFactors factors(memory.data, n, fit_.degree);
    const Pack singular = factors.factor(batch.sites, kernel, Kernel::nugget, scratch_);

    const Grid x = Grid::in(scratch_, n + q_, count);
    for (int f = 0; f < count; ++f) {
      for (int i = 0; i < n; ++i) {
        x.set(i, f, on_kernel(requests[f].functional, kernel, batch, i) * batch.sites(i, live));
      }
      batch.on_harmonics(requests[f].functional, q_, x.from(n, f));
    }
    factors.weigh(x, count);

    for (int i = 0; i < n; ++i) {
      for (int lane = 0; lane < lanes; ++lane) {
        const int home = static_cast<int>(batch.sites.at(i, slot)[lane]);
        for (int f = 0; f < count; ++f) weights.at(home, f)[lane] = x.at(i, f)[lane];
      }
    }
    return singular;
  }

 private:
  /// A functional's value on the kernel that is centred at site i.
  static Pack on_kernel(Functional functional, const Kernel& kernel, const Batch& batch, int i) {
    const Pack s = squared_length(batch.sites, i);
    const Pack radius = load(batch.radius);
    switch (functional) {
      case Functional::value:
        return kernel(s);
      case Functional::east:
        return all(-2) * kernel.slope(s) * batch.sites(i, east_of) / radius;
      case Functional::north:
        return all(-2) * kernel.slope(s) * batch.sites(i, north_of) / radius;
      case Functional::laplacian:
        return kernel.laplacian(s) / (radius * radius);
      case Functional::roughness:
        break;
    }
    return all(0);
  }

  Fit fit_;
  int q_;
  Buffer<double> factors_;
  Buffer<double> scratch_;
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
