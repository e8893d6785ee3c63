#include "transport/density.hpp"

#include <array>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "geometry/tracers.hpp"
#include "parallel/profile.hpp"
#include "parallel/sum.hpp"
#include "transport/fixer.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

// A wind on one level piles the air onto lines thinner than any spacing. Left alone, a few nodes
// would hold all of it, and their values would decide every tracer's mass. So density passes the
// usual limit, or its reciprocal, only where the nodes resolve it: where it differs from all its
// neighbours by less than the steepest ratio.
const double usual_limit = std::log(1e2);
const double steepest = std::log(1e1);
const double outer_limit = std::log(1e12);

/// The divergence by centred differences, which works for any kind of wind. Collective.
std::vector<double> divergence_at(const Cloud& cloud, WindModel& wind, double time, Tally& checks) {
  const double reach = std::max(1e-5, wind.properties.quality.spacing / 4);
  const double scale = 1 / std::sqrt(1 + reach * reach);
  const std::span<const Point> nodes = cloud.points();
  std::vector<double> divergence(nodes.size());
  std::vector<double> memory;
  std::vector<Tangents> axes;
  wind.prepare(time, time);
  for_batches(checks, wind, nodes.size(), [&](std::size_t first, std::size_t n) {
    memory.resize(8 * n);
    axes.resize(n);
    const auto at = Parcels<double>::packed(memory.data(), n);
    const auto velocity = Parcels<double>::packed(memory.data() + 4 * n, n);
    for (std::size_t i = 0; i < n; ++i) axes[i] = tangents(nodes[first + i]);
    for (const auto axis : {&Tangents::east, &Tangents::north}) {
      for (const double offset : {reach, -reach}) {
        for (std::size_t i = 0; i < n; ++i)
          at.across.set(i, scale * (nodes[first + i] + offset * axes[i].*axis));
        const Event event(wind.event_id);
        wind.evaluate(time, n, at.view(), velocity);
        const double weight = 1 / (2 * offset * scale);
        for (std::size_t i = 0; i < n; ++i)
          divergence[first + i] += weight * dot(velocity.across.get(i), axes[i].*axis);
      }
    }
    for (std::size_t i = first; i < first + n; ++i) {
      if (!std::isfinite(divergence[i])) refuse_wind(nodes[i], time);
    }
  });
  return divergence;
}

}  // namespace

Density::Density(const Cloud& cloud, Wind wind, double dt, bool traced)
    : cloud_(cloud),
      wind_(std::move(wind)),
      dt_(dt),
      traced_(traced),
      logarithm_(cloud),
      moving_(cloud),
      divergences_(dt) {
  for (const double area : cloud.areas()) own_area_.add(area);
}

Field& Density::begin_step(double from, double to, Tally& checks) {
  const Event event("SpdDensity");
  if (traced_) {
    copy_fields({&logarithm_, 1}, {&moving_, 1});
    return moving_;
  }
  WindModel& wind = model_of(wind_);
  wind.focus(cloud_, 0);
  const auto sample = [&](double time) { return divergence_at(cloud_, wind, time, checks); };
  if (!sampled_) divergence_ = divergences_.at(wind, from, checks, sample);
  if (!wind.properties.traits.steady) next_divergence_ = divergences_.at(wind, to, checks, sample);
  checks.then([this] { sampled_ = true; });
  const std::span<double> values = moving_.values();
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = logarithm_.values()[i] - dt_ / 2 * divergence_[i];
  }
  return moving_;
}

void Density::end_step(const Bounds* bounds, const std::vector<double>* compression,
                       std::span<const double> exposures, Tally& checks) {
  const Event event("SpdDensity");
  std::swap(logarithm_, moving_);
  if (!model_of(wind_).properties.traits.steady) std::swap(divergence_, next_divergence_);
  const std::span<double> values = logarithm_.values();
  if (bounds != nullptr) clip(values, *bounds);
  const std::span<const double> areas = cloud_.areas();
  Sum moved;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double source = traced_ ? std::log((*compression)[i]) : -dt_ / 2 * divergence_[i];
    // Air that was outside for the step has had the first half of the source too.
    const double value = values[i] + (exposures.empty() ? source
                                      : traced_         ? exposures[i] * source
                                                        : (2 * exposures[i] - 1) * source);
    double least = -usual_limit;
    double most = usual_limit;
    if (bounds != nullptr) {
      least = std::clamp(bounds->high[i] - steepest, -outer_limit, least);
      most = std::clamp(bounds->low[i] + steepest, most, outer_limit);
    }
    values[i] = std::clamp(value, least, most);
    if (values[i] != value) {
      moved.add(areas[i] * std::abs(std::exp(value) - std::exp(values[i])));
    }
  }
  std::array<Sum, 3> totals{Sum(), own_area_, moved};
  rough_columns_.resize(areas.size());
  for (std::size_t i = 0; i < areas.size(); ++i)
    totals[0].add(rough_columns_[i] = areas[i] * std::exp(values[i]));

  checks.total(totals, [this](std::span<const double> total) {
    unresolved_ += total[2] / total[1];
    // Air enters and leaves a region.
    if (!cloud_.domain().is_globe()) return;
    const double excess = std::log(total[0] / total[1]);
    for (double& value : logarithm_.values()) value -= excess;
    correction_ = total[1] / total[0];
  });
}

std::vector<double> Density::compression() const {
  const std::vector<double>& before = next_divergence_.empty() ? divergence_ : next_divergence_;
  std::vector<double> factors(divergence_.size());
  for (std::size_t i = 0; i < factors.size(); ++i)
    factors[i] = std::exp(-dt_ / 2 * (before[i] + divergence_[i]));
  return factors;
}

}  // namespace spindrift
