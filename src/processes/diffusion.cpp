#include "processes/diffusion.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "geometry/cloud_data.hpp"
#include "parallel/profile.hpp"
#include "parallel/tally.hpp"

namespace spindrift {
namespace {

/// So many fields are stepped at a time, which bounds the work space.
constexpr std::size_t group = HeatSolver::most_fields;

/// Scales back the gains or the losses, whichever are larger, until they cancel. Every value stays
/// between its old and its new one, so this keeps any bounds. It is done when `totals` settle.
/// In a region they need not cancel, if the tracer has reached the outer rim in a `time`.
void balance(Tally& totals, const CloudData& cloud, double time, std::span<const double> weights,
             std::span<const double> old, std::span<double> values) {
  std::array<Sum, 3> sums;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double change = weights[i] * (values[i] - old[i]);
    sums[0].add(std::max(change, 0.0));
    sums[1].add(std::max(-change, 0.0));
    if (!cloud.depths.empty() && cloud.rim.window(cloud.depths[i]) < 0.5)
      sums[2].add(weights[i] * (std::abs(values[i]) + std::abs(old[i])) * 2 * time /
                  std::pow(cloud.rim.spacing, 2));
  }
  totals.total(sums, [old, values](std::span<const double> total) {
    const double gains = total[0];
    const double losses = total[1];
    if (std::abs(gains - losses) <= total[2]) return;
    const double share = std::min(gains, losses) / std::max(gains, losses);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if ((values[i] > old[i]) == (gains > losses))
        values[i] = old[i] + share * (values[i] - old[i]);
    }
  });
}

}  // namespace

HorizontalDiffusion::HorizontalDiffusion(const Cloud& cloud, double diffusivity, bool limiter,
                                         bool conserve, const std::string& options_prefix)
    : diffusivity_(diffusivity),
      limiter_(limiter),
      conserve_(conserve),
      solver_(cloud, options_prefix + "diffusion_"),
      halo_(cloud.comm(), static_cast<Index>(cloud.points().size()),
            solver_.pattern().ghost_indices) {}

void HorizontalDiffusion::apply(Tracers tracers, Ledger& ledger, double duration) {
  const Event event("SpdDiffuse");
  const MPI_Comm comm = ledger.air.cloud.comm();
  const CloudData& cloud = data_of(ledger.air.cloud);
  const std::vector<double> before =
      cloud.domain().is_open() ? ledger.masses(tracers) : std::vector<double>();
  std::vector<Field*> fields;
  std::vector<std::array<double, 2>> ranges;
  std::vector<std::span<const double>> weights;
  Tally extremes(comm);
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    for (const std::span<Field> levels : {tracers[t], std::span(ledger.accounts[t].background)}) {
      for (Field& field : levels) {
        std::array<double, 2> own{-HUGE_VAL, -HUGE_VAL};
        for (const double value : field.values())
          own = {std::max(own[0], -value), std::max(own[1], value)};
        extremes.greatest(own, [&, t, level = &field](std::span<const double> most) {
          if (-most[0] == most[1]) return;
          fields.push_back(level);
          ranges.push_back({-most[0], most[1]});
          weights.push_back(ledger.air.columns(ledger.accounts[t].measure));
        });
      }
    }
  }
  extremes.settle();
  const double time = diffusivity_ * duration;
  Tally totals(comm);
  old_.resize(std::max(old_.size(), conserve_ ? fields.size() : group));
  for (std::size_t first = 0; first < fields.size(); first += group) {
    const auto old = std::span(old_).subspan(conserve_ ? first : 0);
    const auto some = std::span(fields).subspan(first, std::min(group, fields.size() - first));
    for (std::size_t f = 0; f < some.size() && (limiter_ || conserve_); ++f)
      old[f].assign(some[f]->values().begin(), some[f]->values().end());
    solver_.advance(some, time);
    for (std::size_t f = 0; f < some.size(); ++f) {
      const std::span<double> values = some[f]->values();
      const auto [low, high] = ranges[first + f];
      for (std::size_t i = 0; i < values.size() && limiter_; ++i)
        values[i] = std::clamp(values[i], low, high);
      if (limiter_ && solver_.is_short(time)) clip_to_stencils(old[f], values);
      if (conserve_) balance(totals, cloud, time, weights[first + f], old[f], values);
    }
  }
  totals.settle();
  if (before.empty()) return;
  const std::vector<double> after = ledger.masses(tracers);
  for (std::size_t t = 0; t < after.size(); ++t) {
    Account& account = ledger.accounts[t];
    const double gain = after[t] - before[t];
    const double entered = account.outside.empty() ? 0 : std::max(gain, 0.0);
    account.budget.inflow += entered;
    account.budget.outflow += entered - gain;
    account.gross += entered;
  }
}

void HorizontalDiffusion::clip_to_stencils(std::vector<double>& old,
                                           std::span<double> values) const {
  old.resize(values.size() + halo_.size());
  halo_.update(old);
  const Pattern& pattern = solver_.pattern();
  for (std::size_t i = 0; i < values.size(); ++i) {
    // Most values are passed by one of the first few neighbours, which ends the search.
    const double sign = values[i] > old[i] ? 1 : -1;
    const double wanted = sign * values[i];
    double reached = sign * old[i];
    const auto search = [&](std::span<const Index> row, const double* from) {
      for (std::size_t k = 0; k < row.size() && reached < wanted; ++k)
        reached = std::max(reached, sign * from[row[k]]);
    };
    search(pattern.own[i], old.data());
    search(pattern.ghost[i], old.data() + values.size());
    if (reached < wanted) values[i] = sign * reached;
  }
}

}  // namespace spindrift
