#include "cases/flows.hpp"

#include "geometry/sphere.hpp"
#include "wind/wind_model.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cases/flows.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>

#include "support/triple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// f(3√squared).
HWY_INLINE Pack swirl(Pack squared) {
  const Pack rho = hn::Max(all(3) * hn::Sqrt(squared), all(1e-100));
  const Pack m = hn::Expm1(Tag(), all(-2) * rho);
  const Pack tanh = hn::Neg(m) / (all(2) + m);
  return all(1.5 * std::numbers::sqrt3) * (all(1) - tanh * tanh) * tanh / rho;
}

/// The vector whose east and north components are cos θ times u and v.
HWY_INLINE Triple from_components(const Triple& p, Pack cos2, Pack u, Pack v) {
  return {hn::Neg(u * p.y + v * p.z * p.x), u * p.x - v * p.z * p.y, v * cos2};
}

/// `c` is cos(πt/T).
HWY_INLINE Triple pattern(Flow flow, const Triple& p, Pack c) {
  if (flow == Flow::over_poles) return {hn::Neg(p.z), all(0), p.x};
  if (flow == Flow::four_cells) return {all(-4) * c * p.y * p.z, all(0), all(4) * c * p.x * p.y};
  if (flow == Flow::equatorial_vortices) {
    const Pack rate = all(2 * pi / flow_period) * swirl(p.x * p.x + p.z * p.z);
    return {hn::Neg(rate * p.z), all(0), rate * p.x};
  }
  const Pack cos2 = p.x * p.x + p.y * p.y;
  if (flow == Flow::polar_vortices) return from_components(p, cos2, swirl(cos2), all(0));
  const Pack secant = all(1) / hn::Sqrt(hn::Max(cos2, all(1e-200)));
  const Pack u = c * p.z * (all(1) - p.x * secant);
  const Pack v = c * p.y * secant;
  if (flow == Flow::two_cells) return from_components(p, cos2, all(2.4) * u, all(1.2) * v);
  return from_components(p, cos2, hn::Neg(cos2 * u), all(0.5) * cos2 * v);
}

void evaluate_flow(Flow flow, bool turning, double t, std::size_t n, Components<const double> at,
                   Components<double> velocity) {
  const double rate = turning ? 2 * pi / flow_period : 0;
  const Pack cos = all(std::cos(rate * t));
  const Pack sin = all(std::sin(rate * t));
  const Pack c = all(std::cos(pi * t / flow_period));
  // The last few points go through the same instructions, so that they round in the same way.
  double memory[3 * lanes] = {};
  const auto tail = Components<double>::packed(memory, lanes);
  for (std::size_t i = 0; i < n; i += lanes) {
    const bool whole = i + lanes <= n;
    for (std::size_t k = i; !whole && k < n; ++k) tail.set(k - i, at.get(k));
    const Triple p = whole ? Triple::read(at, i) : Triple::read(tail, 0);
    const Triple v = pattern(flow, {cos * p.x + sin * p.y, cos * p.y - sin * p.x, p.z}, c);
    const Triple result{cos * v.x - sin * v.y - all(rate) * p.y,
                        sin * v.x + cos * v.y + all(rate) * p.x, v.z};
    result.write(whole ? velocity : tail, whole ? i : 0);
    for (std::size_t k = i; !whole && k < n; ++k) velocity.set(k, tail.get(k - i));
  }
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(evaluate_flow);

namespace {

class StandardWind : public WindModel {
 public:
  StandardWind(Flow flow, bool turning)
      : WindModel(
            {{.steady = !turning && (flow == Flow::over_poles || flow == Flow::polar_vortices),
              .nondivergent = flow != Flow::converging}}),
        flow_(flow),
        turning_(turning) {}

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    HWY_DYNAMIC_DISPATCH(evaluate_flow)(flow_, turning_, t, n, at.across, rates.across);
  }

 private:
  Flow flow_;
  bool turning_;
};

}  // namespace

Wind standard_wind(Flow flow, bool turning) {
  return make_wind(std::make_shared<StandardWind>(flow, turning));
}

double vortex_rate(double rho) {
  const double tanh = std::tanh(rho);
  return rho > 0 ? 1.5 * std::numbers::sqrt3 * (1 - tanh * tanh) * tanh / rho : 0;
}

}  // namespace spindrift
#endif
