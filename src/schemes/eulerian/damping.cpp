#include "schemes/eulerian/damping.hpp"

#include "geometry/cloud_data.hpp"
#include "parallel/profile.hpp"

namespace spindrift {
namespace {

struct Recipe {
  Gmls filter;
  int power;
  double strength;
};

/// The gentlest damping found to keep each kind of operator stable through 50 solid-body
/// revolutions and 120 days of a real wind. The noisier an operator is on long waves, the blunter
/// its filter.
Recipe recipe_for(const Fit& fit, bool holed) {
  constexpr Gmls wide{.degree = 2, .support = 16};
  if (fit.kind == Fit::Kind::gaussian) return {{.degree = 1, .support = 12}, 1, 1};
  if (fit.kind == Fit::Kind::least_squares) return {wide, 2, holed ? 4.0 : 2.0};
  if (holed) return {wide, 1, 1.5};
  return {wide, fit.degree >= 5 ? 5 : 2, 2};
}

/// A wave needs long to grow at a calm. So calms are guarded only once the fastest air has passed
/// so many nodes.
constexpr double lasting = 200;

}  // namespace

Damping::Damping(const StencilSet& stencils, double dissipation) {
  if (dissipation == 0) return;
  const Cloud& cloud = stencils.cloud();
  const Recipe recipe = recipe_for(stencils.fit(), data_of(cloud).hole.has_value());
  power_ = recipe.power;
  strength_ = dissipation * recipe.strength;
  const StencilSet own(cloud, recipe.filter);
  filter_ = std::move(own.weights({Functional::roughness})[0]);
  product_.emplace(own, std::make_shared<RowRuns>(find_runs(own.pattern()->own)));
}

void Damping::note_calms(Advection& advection, double dt, double taken,
                         std::span<Field* const> fields) {
  calms_.clear();
  if (strength_ == 0 || !advection.is_rough() || taken * dt * advection.top_rate() < lasting)
    return;
  const Event event("SpdDamp");
  if (!guard_) guard_.emplace(advection.cloud(), 1);
  // The age goes in strides, so that a steady wind is seldom searched again.
  const double age = 64 * std::floor(taken / 64);
  if (std::exchange(age_, age) != age || !advection.steady()) {
    const std::vector<Parcel> departures = advection.departures(dt);
    Tally checks(advection.cloud().comm());
    guard_->find(departures, age, checks);
    checks.settle();
  }
  FieldViews ratios;
  for (std::size_t f = 0; f < fields.size(); ++f) {
    if (is_ratio(f)) ratios.emplace_back(fields[f]->values());
  }
  if (!ratios.empty())
    calms_ = guard_->bounds_of(ratios, [](std::size_t, std::size_t) { return std::pair(0, 0); });
}

void Damping::apply(Advection& advection, double dt, std::span<Field* const> fields) {
  if (strength_ == 0) return;
  const Event event("SpdDamp");
  const std::span<const double> rates = advection.rates();
  // Each pass must remove less than the whole of the shortest wave. R's eigenvalues stay below 1.
  const double heaviest = strength_ * dt * advection.top_rate();
  const int passes = static_cast<int>(std::clamp(std::ceil(heaviest / 1.5), 1.0, 1e4));
  const double scale = strength_ * dt / passes;

  const std::size_t n = rates.size();
  work_.resize(2 * fields.size() * n);
  std::vector<double*> values;
  std::vector<double*> rough;
  std::vector<double*> spare;
  for (std::size_t f = 0; f < fields.size(); ++f) {
    values.push_back(fields[f]->values().data());
    rough.push_back(work_.data() + 2 * f * n);
    spare.push_back(rough.back() + n);
  }
  // Beside a wide gap the weights are noisy, and in a rough wind only R itself holds them down.
  const std::vector<char>& beside_gap = data_of(advection.cloud()).is_beside_gap;
  const bool blunt = !beside_gap.empty() && advection.is_rough();
  std::vector<double> once(blunt ? fields.size() * n : 0);
  const MatrixTerm filter{&filter_};
  for (int pass = 0; pass < passes; ++pass) {
    for (int k = 0; k < power_; ++k) {
      product_->apply({&filter, 1}, k == 0 ? values : rough, spare);
      std::swap(rough, spare);
      for (std::size_t f = 0; blunt && k == 0 && f < fields.size(); ++f) {
        std::copy_n(rough[f], n, once.begin() + f * n);
      }
    }
    for (std::size_t f = 0; blunt && f < fields.size(); ++f) {
      for (std::size_t i = 0; i < n; ++i) {
        if (beside_gap[i] != 0) rough[f][i] = once[f * n + i];
      }
    }
    for (std::size_t f = 0; f < fields.size(); ++f) {
      for (std::size_t i = 0; i < n; ++i) values[f][i] -= scale * rates[i] * rough[f][i];
    }
  }
  for (std::size_t f = 0, k = 0; k < calms_.size(); ++f) {
    if (is_ratio(f)) guard_.value().guard(calms_[k++], std::array{fields[f]->values()});
  }
}

}  // namespace spindrift
