#include <fmt/format.h>

#include <algorithm>

#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

WindModel::Properties properties_of_sum(const WindModel::Properties& a,
                                        const WindModel::Properties& b) {
  const double finest =
      a.quality.spacing > 0 ? std::min(a.quality.spacing, b.quality.spacing) : b.quality.spacing;
  return {{a.traits.steady && b.traits.steady, false, finest}};
}

/// A current and a share of a wind. Each keeps its own grid and its own records.
class Drift : public WindModel {
 public:
  Drift(const Wind& current, const Wind& wind, double share)
      : WindModel(properties_of_sum(model_of(current).properties, model_of(wind).properties)),
        winds_{current, wind},
        share_(share) {
    const WindModel& air = model_of(wind);
    origin = model_of(current).origin;
    origin.domain = current.domain() & wind.domain();
    origin.description +=
        fmt::format("\nand {:g} of the surface wind: {}", share, air.origin.description);
    std::ranges::copy(air.origin.files, std::back_inserter(origin.files));
    origin.options["-windage"] = fmt::to_string(share);
    if (air.origin.final_time &&
        (!origin.final_time ||
         (!air.origin.cyclic && *air.origin.final_time < *origin.final_time))) {
      origin.final_time = air.origin.final_time;
      origin.cyclic = air.origin.cyclic;
    }
    if (origin.start_date.empty())
      std::tie(origin.start_date, origin.calendar) =
          std::tie(air.origin.start_date, air.origin.calendar);
    top_rate = model_of(current).top_rate.value_or(0) + share * air.top_rate.value_or(0);
    costly = model_of(current).costly || air.costly;
    // Each fetches for the journeys of the two together.
    for (std::size_t k = 0; k < 2; ++k) {
      const double own = model_of(winds_[k]).top_rate.value_or(0);
      stretches_[k] = own > 0 ? *top_rate / own : 1e9;
    }
  }

  std::vector<double> breaks(double t0, double t1) const override {
    std::vector<double> times = model_of(winds_[0]).breaks(t0, t1);
    std::ranges::copy(model_of(winds_[1]).breaks(t0, t1), std::back_inserter(times));
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
  }
  void focus(const Cloud& cloud, double duration) override {
    for (std::size_t k = 0; k < 2; ++k) model_of(winds_[k]).focus(cloud, stretches_[k] * duration);
  }
  void follow(const void* asker, std::span<const Cap> caps, double duration) override {
    for (std::size_t k = 0; k < 2; ++k)
      model_of(winds_[k]).follow(asker, caps, stretches_[k] * duration);
  }
  void glance(const Cloud& cloud) override {
    for (const Wind& wind : winds_) model_of(wind).glance(cloud);
  }
  void unfollow(const void* asker) override {
    for (const Wind& wind : winds_) model_of(wind).unfollow(asker);
  }
  void expect(double t0, double t1) override {
    for (const Wind& wind : winds_) model_of(wind).expect(t0, t1);
  }
  void prepare(double t0, double t1) override {
    for (const Wind& wind : winds_) model_of(wind).prepare(t0, t1);
  }

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    memory_.resize(4 * n);
    const auto air = Parcels<double>::packed(memory_.data(), n);
    model_of(winds_[0]).evaluate(t, n, at, rates);
    model_of(winds_[1]).evaluate(t, n, at, air);
    for (std::size_t i = 0; i < n; ++i)
      rates.across.set(i, rates.across.get(i) + share_ * air.across.get(i));
  }

 private:
  std::array<Wind, 2> winds_;
  double share_;
  std::array<double, 2> stretches_{};
  std::vector<double> memory_;
};

}  // namespace

Wind with_windage(const Wind& current, const Wind& wind, double share) {
  return make_wind(std::make_shared<Drift>(current, wind, share));
}

}  // namespace spindrift
