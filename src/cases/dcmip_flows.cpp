#include <algorithm>
#include <cmath>
#include <memory>

#include "cases/dcmip.hpp"
#include "geometry/sphere.hpp"
#include "wind/wind_model.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cases/dcmip_flows.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>

#include "support/triple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

using dcmip::ground_pressure;
using dcmip::scale_height;
using dcmip::top_height;

/// Test 1-1: the four cells of the flat test, in a frame that turns once a period, and an
/// overturning about the equator.
class Deformation {
 public:
  explicit Deformation(double t)
      : cos_(std::cos(2 * pi * t / period)),
        sin_(std::sin(2 * pi * t / period)),
        cells_(20 / period * std::cos(pi * t / period)),
        omega_(23000 * pi / period * cos_) {}

  HWY_INLINE Triple operator()(const Triple& p, Pack pressure, Pack& omega) const {
    const Pack x = all(cos_) * p.x + all(sin_) * p.y;
    const Pack y = all(cos_) * p.y - all(sin_) * p.x;
    const Pack low = hn::Exp(Tag(), (pressure - all(ground_pressure)) * all(1 / taper_));
    const Pack high = all(least_) / low;
    omega = all(omega_) * y * (all(1 + least_) - low - high);
    const Pack turn = all(2 * pi / period) + all(omega_ / taper_) * x * (high - low);
    const Pack swirl = all(cells_) * y;
    return {hn::Neg(all(cos_) * swirl * p.z + turn * p.y), turn * p.x - all(sin_) * swirl * p.z,
            swirl * x};
  }

 private:
  static constexpr double period = dcmip::deformation_period;
  double top_ = ground_pressure * std::exp(-top_height / scale_height);
  /// ω falls to 0 over about this range of pressure, at the ground and at the top.
  double taper_ = 0.2 * top_;
  double least_ = std::exp((top_ - ground_pressure) / taper_);
  double cos_;
  double sin_;
  double cells_;
  double omega_;
};

/// Test 1-2: five overturning cells from pole to pole, in a steady westerly.
class HadleyCells {
 public:
  explicit HadleyCells(double t) : rise_(0.15 / 5 * std::cos(pi * t / dcmip::day)) {}

  HWY_INLINE Triple operator()(const Triple& p, Pack pressure, Pack& omega) const {
    const Pack thinning = all(ground_pressure) / pressure;
    const Pack phase = all(pi * scale_height / top_height) * hn::Log(Tag(), thinning);
    const Pack s = p.z * p.z;
    const Pack cos2 = p.x * p.x + p.y * p.y;
    // sin 5θ and cos θ cos 5θ.
    const Pack sines = p.z * (all(5) + s * (all(16) * s - all(20)));
    const Pack cosines = cos2 * (all(1) + s * (all(16) * s - all(12)));
    omega = all(-ground_pressure / scale_height * rise_) *
            (all(5) * cosines - all(2) * p.z * sines) * hn::Sin(Tag(), phase);
    const Pack north = all(-pi * rise_ / top_height) * thinning * sines * hn::Cos(Tag(), phase);
    const Pack turn = all(40 / dcmip::radius);
    return {hn::Neg(turn * p.y + north * p.z * p.x), turn * p.x - north * p.z * p.y, north * cos2};
  }

 private:
  double rise_;
};

template <class Pattern>
void evaluate_pattern(const Pattern pattern, std::size_t n, Parcels<const double> at,
                      Parcels<double> rates) {
  const auto apply = [&](Parcels<const double> from, Parcels<double> to, std::size_t i) HWY_ATTR {
    Pack omega;
    pattern(Triple::read(from.across, i), load(from.pressure + i), omega).write(to.across, i);
    store(to.pressure + i, omega);
  };
  const std::size_t whole = n / lanes * lanes;
  for (std::size_t i = 0; i < whole; i += lanes) apply(at, rates, i);
  if (whole == n) return;
  // The last few parcels fill a register of their own, so that they round in the same way.
  double memory[4 * lanes];
  const auto tail = Parcels<double>::packed(memory, lanes);
  for (std::size_t k = 0; k < lanes; ++k) {
    tail.across.set(k, at.across.get(std::min(whole + k, n - 1)));
    tail.pressure[k] = at.pressure[std::min(whole + k, n - 1)];
  }
  apply(tail.view(), tail, 0);
  for (std::size_t i = whole; i < n; ++i) {
    rates.across.set(i, tail.across.get(i - whole));
    rates.pressure[i] = tail.pressure[i - whole];
  }
}

void evaluate_dcmip(Flow flow, double t, std::size_t n, Parcels<const double> at,
                    Parcels<double> rates) {
  if (flow == Flow::hadley_cells) return evaluate_pattern(HadleyCells(t), n, at, rates);
  evaluate_pattern(Deformation(t), n, at, rates);
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(evaluate_dcmip);

namespace {

class DcmipWind : public WindModel {
 public:
  explicit DcmipWind(Flow flow) : WindModel({}, dcmip::levels()), flow_(flow) {
    origin.radius = dcmip::radius;
    origin.scale_height = dcmip::scale_height;
  }

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    HWY_DYNAMIC_DISPATCH(evaluate_dcmip)(flow_, t, n, at, rates);
  }

 private:
  Flow flow_;
};

}  // namespace

Wind dcmip::wind(Flow flow) {
  return flow == Flow::over_mountains ? mountain_wind()
                                      : make_wind(std::make_shared<DcmipWind>(flow));
}

}  // namespace spindrift
#endif
