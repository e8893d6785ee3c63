#include <petscts.h>

#include <algorithm>
#include <cmath>

#include "parallel/petsc.hpp"
#include "wind/trajectories.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wind/runge_kutta.cpp"
#include <hwy/foreach_target.h>

#include "support/triple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// A position and a pressure in each lane.
struct Place {
  Triple across;
  Pack pressure;

  template <bool Deep>
  static HWY_INLINE Place read(const Parcels<double>& from, std::size_t i) {
    return {Triple::read(from.across, i), Deep ? load(from.pressure + i) : all(0)};
  }
};

/// The arrays of one step: the rates at each stage, and then three more.
class Stages {
 public:
  /// An array has whole registers and one more, so that they fall in different cache sets.
  Stages(const Tableau& pair, std::size_t n, Buffer<double>& scratch) : room_((n / 8 + 1) * 8) {
    scratch.resize(std::max(scratch.size(), 4 * room_ * (pair.stages + 3)), 0.0);
    data_ = scratch.data();
  }

  Parcels<double> operator[](int k) const {
    return Parcels<double>::packed(data_ + 4 * room_ * k, room_);
  }

  /// Fills array k from n on, so that whole registers hold sound numbers.
  void pad(int k, std::size_t n, Point across, double pressure) const {
    for (std::size_t i = n; i < room_; ++i) {
      (*this)[k].across.set(i, across);
      (*this)[k].pressure[i] = pressure;
    }
  }

  /// Chooses what `add` adds: h times the weighted rates of the first `count` stages.
  void weigh(double h, const double* weights, int count) {
    terms_.clear();
    for (int k = 0; k < count; ++k) {
      if (weights[k] != 0) terms_.push_back({h * weights[k], (*this)[k].across.x});
    }
  }

  template <bool Deep>
  HWY_INLINE Place add(Place sum, std::size_t i) const {
    for (const auto [weight, rates] : terms_) {
      const Pack scale = all(weight);
      const Place rate = Place::read<Deep>(Parcels<double>::packed(rates + i, room_), 0);
      sum = {sum.across.plus(scale, rate.across), hn::MulAdd(scale, rate.pressure, sum.pressure)};
    }
    return sum;
  }

 private:
  struct Term {
    double weight;
    double* rates;
  };

  std::vector<Term> terms_;
  std::size_t room_;
  double* data_;
};

/// On a single level, where `Deep` is false, the arithmetic on pressures is compiled away.
template <bool Deep>
TrialStep take_step(const Tableau& pair, WindModel& wind, std::span<const Parcel> parcels,
                    double from, double to, Buffer<double>& scratch) {
  const std::size_t n = parcels.size();
  Stages arrays(pair, n, scratch);
  const Parcels<double> start = arrays[pair.stages];
  const Parcels<double> at = arrays[pair.stages + 1];
  const Components<double> extra = arrays[pair.stages + 2].across;
  const double top = Deep ? wind.levels.top() : 0;
  const double ground = Deep ? wind.levels.ground() : 0;
  for (std::size_t i = 0; i < n; ++i) {
    start.across.set(i, parcels[i].position);
    start.pressure[i] = parcels[i].pressure;
  }
  arrays.pad(pair.stages, n, {0, 0, 1}, ground);

  const double h = to - from;
  const auto move = [&](const double* weights, int count) HWY_ATTR {
    arrays.weigh(h, weights, count);
    for (std::size_t i = 0; i < n; i += lanes) {
      const Place place = arrays.add<Deep>(Place::read<Deep>(start, i), i);
      place.across.write(at.across, i);
      if (Deep) store(at.pressure + i, hn::Min(hn::Max(place.pressure, all(top)), all(ground)));
    }
    // In a loop of their own, the square roots overlap.
    for (std::size_t i = 0; i < n; i += lanes)
      Triple::read(at.across, i).normalised().write(at.across, i);
  };
  const auto [early, late] = std::minmax(from, to);
  for (int stage = 0; stage < pair.stages; ++stage) {
    if (stage > 0) move(&pair.a[stage * pair.stages], stage);
    const Event event(wind.event_id);
    wind.evaluate(std::clamp(from + pair.c[stage] * h, early, late), n,
                  (stage > 0 ? at : start).view(), arrays[stage]);
    arrays.pad(stage, n, {}, 0);
  }
  move(pair.b.data(), pair.stages);
  arrays.weigh(h, pair.error.data(), pair.stages);
  for (std::size_t i = 0; i < n; i += lanes) {
    const Place error = arrays.add<Deep>({{all(0), all(0), all(0)}, all(0)}, i);
    const Pack squares = Triple::read(arrays[0].across, i).squared_norm() +
                         Triple::read(arrays[pair.stages - 1].across, i).squared_norm();
    Triple{error.across.squared_norm(), hn::Sqrt(squares * all(h * h / 2)), hn::Abs(error.pressure)}
        .write(extra, i);
  }
  return {Deep ? at : Parcels<double>{at.across, start.pressure}, extra.x, extra.z, extra.y};
}

TrialStep step_parcels(const Tableau& pair, WindModel& wind, std::span<const Parcel> parcels,
                       double from, double to, Buffer<double>& scratch) {
  return (wind.levels.has_pressure() ? take_step<true> : take_step<false>)(pair, wind, parcels,
                                                                           from, to, scratch);
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {
namespace {

/// Copies the named embedded Runge-Kutta pair from PETSc.
Tableau tableau_named(TSRKType name) {
  Handle<TS, TSDestroy> ts;
  check(TSCreate(PETSC_COMM_SELF, ts.reset()));
  check(TSSetType(ts.get(), TSRK));
  check(TSRKSetType(ts.get(), name));
  Index s = 0;
  const double* a = nullptr;
  const double* b = nullptr;
  const double* c = nullptr;
  const double* embedded = nullptr;
  check(TSRKGetTableau(ts.get(), &s, &a, &b, &c, &embedded, nullptr, nullptr, nullptr));
  Tableau pair{static_cast<int>(s), {a, a + s * s}, {b, b + s}, {c, c + s}, {b, b + s}};
  for (Index i = 0; i < s; ++i) pair.error[i] -= embedded[i];
  return pair;
}

}  // namespace

HWY_EXPORT(step_parcels);

TrialStep try_step(const Tableau& pair, WindModel& wind, std::span<const Parcel> parcels,
                   double from, double to, Buffer<double>& scratch) {
  return HWY_DYNAMIC_DISPATCH(step_parcels)(pair, wind, parcels, from, to, scratch);
}

const Tableau& pair_of_order(int order) {
  static const Tableau third = tableau_named(TSRK3BS);
  // Merson's, which PETSc lacks.
  static const Tableau fourth{5,
                              {0,       0,       0,     0, 0,  //
                               1.0 / 3, 0,       0,     0, 0,  //
                               1.0 / 6, 1.0 / 6, 0,     0, 0,  //
                               0.125,   0,       0.375, 0, 0,  //
                               0.5,     0,       -1.5,  2, 0},
                              {1.0 / 6, 0, 0, 2.0 / 3, 1.0 / 6},
                              {0, 1.0 / 3, 1.0 / 3, 0.5, 1},
                              {1.0 / 15, 0, -0.3, 4.0 / 15, -1.0 / 30}};
  static const Tableau fifth = tableau_named(TSRK5DP);
  static const Tableau eighth = tableau_named(TSRK8VR);
  return order == 3 ? third : order == 4 ? fourth : order == 5 ? fifth : eighth;
}

const Tableau& cheapest_pair(const WindQuality& wind, double reach, double tolerance) {
  // High order is wasted on a wind that is interpolated from data.
  if (wind.spacing > 0) return pair_of_order(reach < 0.06 ? 3 : 5);
  if (wind.from_data) {
    // A host's wind may turn within a few spacings, and its tolerance is 1/5000 of a spacing.
    const bool short_way = reach < 2500 * tolerance && std::pow(reach, 3) < 10 * tolerance;
    return pair_of_order(short_way ? 3 : 5);
  }
  return pair_of_order(std::pow(reach, 5) < 30 * tolerance ? 5 : 8);
}

}  // namespace spindrift
#endif
