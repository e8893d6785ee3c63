#include "transport/losses.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace spindrift {
namespace {

enum Total { mass_added, variance_added, greatest_size, greatest_variance, totals_each };

/// A Gaussian plume that has spread until it is a third off in l2 has lost about a quarter of its
/// variance. The limiter also removes the variance of ripples, and so is allowed more.
constexpr double much_variance = 0.18;
constexpr double much_limited_variance = 0.33;
constexpr double much_mass = 0.05;

}  // namespace

// These sums decide only a warning, so they need not be exact.
std::vector<Sum> Losses::own_sums(const FieldViews& weights, Tracers tracers) const {
  std::vector<Sum> sums(4 * offsets_.size());
  for (std::size_t f = 0; f < tracers.fields.size(); ++f) {
    const std::span<const double> values = tracers.fields[f].values();
    const std::span<const double> air = weights[f];
    const double offset = offsets_[f / layers_.size()];
    // Two nodes go side by side, so that the additions overlap.
    using Pair = double __attribute__((vector_size(16)));
    std::array<Pair, 4> own{};
    const auto add = [&](Pair weight, Pair value) {
      const Pair excess = value - offset;
      own[0] += weight;
      own[1] += weight * excess;
      own[2] += weight * excess * excess;
      own[3] += weight * Pair{std::abs(value[0]), std::abs(value[1])};
    };
    const std::size_t n = air.size();
    for (std::size_t i = 0; i + 1 < n; i += 2)
      add(Pair{air[i], air[i + 1]}, Pair{values[i], values[i + 1]});
    if (n % 2 != 0) add(Pair{air[n - 1], 0}, Pair{values[n - 1], 0});
    for (std::size_t k = 0; k < 4; ++k)
      sums[4 * (f / layers_.size()) + k].add(layers_[f % layers_.size()] * (own[k][0] + own[k][1]));
  }
  return sums;
}

Losses::Moments Losses::moments_of(std::span<const double> totals, std::size_t tracer,
                                   double factor) const {
  std::array<double, 4> sum{};
  for (std::size_t k = 0; k < sum.size(); ++k) sum[k] = factor * totals[4 * tracer + k];
  // The last term keeps the rounding errors of a constant from counting.
  const double variance =
      sum[2] - sum[1] * sum[1] / std::max(sum[0], 1e-300) + std::pow(1e-6 * sum[3], 2);
  return {sum[1] + offsets_[tracer] * sum[0], sum[3], variance};
}

void Losses::before_step(Tally& checks, const FieldViews& weights, Tracers tracers,
                         std::vector<double> offsets) {
  offsets_ = std::move(offsets);
  checks.total(own_sums(weights, tracers), [this](std::span<const double> totals) {
    before_.clear();
    for (std::size_t t = 0; t < offsets_.size(); ++t) before_.push_back(moments_of(totals, t, 1));
  });
}

void Losses::after_step(Tally& checks, const FieldViews& weights, Tracers tracers,
                        std::function<double(std::size_t)> factor) {
  checks.total(own_sums(weights, tracers),
               [this, scale = std::move(factor)](std::span<const double> totals) {
                 std::vector<Moments> after(offsets_.size());
                 for (std::size_t t = 0; t < after.size(); ++t)
                   after[t] = moments_of(totals, t, scale(t));
                 count_step(after);
               });
}

void Losses::count_step(std::span<const Moments> after) {
  totals_.resize(totals_each * after.size());
  left_.resize(after.size());
  for (std::size_t f = 0; f < after.size(); ++f) {
    double* total = &totals_[totals_each * f];
    if (before_[f].variance < (1 - 1e-9) * left_[f]) {
      const double kept = before_[f].variance / left_[f];
      total[variance_added] *= kept;
      total[greatest_variance] *= kept;
    }
    left_[f] = after[f].variance;
    total[greatest_variance] = std::max(total[greatest_variance],
                                        before_[f].variance - std::min(total[variance_added], 0.0));
    total[mass_added] += after[f].mass - before_[f].mass;
    total[variance_added] += after[f].variance - before_[f].variance;
    total[greatest_size] = std::max(total[greatest_size], before_[f].size);
  }
}

bool Losses::unresolved(std::size_t tracer, bool limited) const {
  const double* total = &totals_[totals_each * tracer];
  return std::abs(total[variance_added]) >
         (limited ? much_limited_variance : much_variance) * total[greatest_variance];
}

bool Losses::mass_changed(std::size_t tracer) const {
  const double* total = &totals_[totals_each * tracer];
  return std::abs(total[mass_added]) > much_mass * total[greatest_size];
}

void Losses::save(SavedState& state) const {
  state.numbers["losses"] = totals_;
  state.numbers["variances"] = left_;
}

void Losses::resume(SavedState& state) {
  totals_ = state.numbers["losses"];
  left_ = state.numbers["variances"];
}

}  // namespace spindrift
