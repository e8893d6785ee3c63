// The tracers that a flow map gives, on the nodes and between them, and their masses.

#include <algorithm>
#include <cmath>

#include "parallel/collective.hpp"
#include "parallel/profile.hpp"
#include "transport/map_transport.hpp"

namespace spindrift {
namespace {

void add_weighted(std::span<double> sums, double weight, std::span<const double> values) {
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += weight * values[i];
}

}  // namespace

// A wind on one level piles the air onto lines thinner than any spacing. Once the nodes no longer
// account for the air, the few on such lines would decide every tracer's mass; so the density is
// then limited, as in the other schemes.
void normalise_density(const Cloud& cloud, std::span<double> logarithms) {
  const auto excess = [&](double limit) {
    std::array<Sum, 2> totals;
    for (std::size_t i = 0; i < logarithms.size(); ++i) {
      logarithms[i] = std::clamp(logarithms[i], -limit, limit);
      totals[0].add(cloud.areas()[i] * std::exp(logarithms[i]));
      totals[1].add(cloud.areas()[i]);
    }
    reduce_in_place(cloud.comm(), totals);
    return std::log(totals[0].value() / totals[1].value());
  };
  // Air enters and leaves a region.
  if (!cloud.domain().is_globe()) return void(excess(std::log(1e12)));
  double shift = excess(std::log(1e12));
  if (std::abs(shift) > 0.05) shift = excess(std::log(1e2));
  for (double& value : logarithms) value -= shift;
}

void MapTransport::set_density(std::vector<double> logarithms) {
  normalise_density(cloud_, logarithms);
  ledger_.air.set_density(logarithms);
  stale_air_ = false;
}

std::vector<double> MapTransport::unstretched(const Part& part, std::vector<double> values,
                                              std::span<const double> stretches) const {
  if (!ledger_.air.is_stretched() || part.history.kind != History::Kind::amount) return values;
  const std::size_t n = values.size() / controls_.levels.count();
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] /= stretches.empty() ? ledger_.air.stretch(k % n) : stretches[k % n];
  return values;
}

void MapTransport::weigh_air() {
  if (!density_ || !stale_air_) return;
  const History* density = &*density_;
  set_density(reader_.read_on_nodes(chain_, {&density, 1}, chain_.now())[0]);
}

void MapTransport::update(Tracers tracers, bool weighed) {
  if (!stale_) return;
  weighed = weighed || controls_.conserve;
  const bool with_density = density_ && stale_air_ && (weighed || keeps_budgets_);
  Samples found = reader_.read_on_nodes(chain_, histories(with_density), chain_.now());
  if (with_density) set_density(std::move(found.back()));
  const std::vector<double> puff_masses = puffs_ ? puffs_->masses() : std::vector<double>();
  auto next = found.begin();
  for (std::size_t t = 0, puff = 0; t < tracers_.size(); ++t) {
    Tracer& tracer = tracers_[t];
    tracer.shown->assign(tracer.shown->size(), 0.0);
    double missing = 0;
    for (const Part& part : tracer.parts) {
      if (part.weight != 0)
        missing += add_part(t, part, unstretched(part, std::move(*next++)), weighed);
    }
    if (puff < puff_masses.size() && puffs_->numbers()[puff] == t) {
      missing += add_part(t, {.mass = edge_ ? std::nullopt : std::optional(puff_masses[puff])},
                          joined_levels(puffs_->tracers()[puff]), weighed);
      ++puff;
    }
    const FieldViews levels = split_levels(*tracer.shown, tracers.levels);
    for (std::size_t k = 0; k < levels.size(); ++k)
      std::ranges::copy(levels[k], tracers[t][k].values().begin());
    if (controls_.conserve)
      ledger_.accounts[t].budget.fixed += missing - std::exchange(tracer.correction, missing);
    if (weighed && !keeps_budgets_) check_mass(t, missing, tracers[t]);
  }
  stale_ = false;
}

double MapTransport::add_part(std::size_t tracer, const Part& part, std::vector<double> values,
                              bool weighed) {
  const Measure measure = ledger_.accounts[tracer].measure;
  const double missing =
      weighed && part.mass
          ? *part.mass - ledger_.air.mass(split_levels(values, controls_.levels.count()), measure)
          : 0;
  if (controls_.conserve && missing != 0) conserve(part, measure, values);
  add_weighted(*tracers_[tracer].shown, part.weight, values);
  return part.weight * missing;
}

Samples MapTransport::sample(Tracers tracers, std::span<const Point> points) {
  Samples sums(tracers.fields.size(), std::vector<double>(points.size()));
  Samples found = reader_.read(chain_, histories(false), points, chain_.now());
  const std::vector<double> stretches = ledger_.air.stretches_at(points);
  auto next = found.begin();
  for (std::size_t t = 0; t < tracers_.size(); ++t) {
    for (const Part& part : tracers_[t].parts) {
      if (part.weight == 0) continue;
      const std::vector<double> values = unstretched(part, std::move(*next++), stretches);
      const FieldViews levels = split_levels(values, tracers.levels);
      for (std::size_t k = 0; k < levels.size(); ++k)
        add_weighted(sums[t * tracers.levels + k], part.weight, levels[k]);
    }
  }
  const Samples growing = puffs_ ? puffs_->sample(points) : Samples();
  for (std::size_t f = 0; f < growing.size(); ++f)
    add_weighted(sums[puffs_->numbers()[f / tracers.levels] * tracers.levels + f % tracers.levels],
                 1, growing[f]);
  return sums;
}

void MapTransport::check_mass(std::size_t f, double missing, std::span<const Field> levels) const {
  if (std::abs(missing) <= 0.05 * ledger_.air.mass(views_of(levels), Measure::ratio, true)) return;
  if (controls_.levels.has_pressure()) {
    warn_of_drift(f);
  } else if (controls_.conserve) {
    warn_of(f,
            "has filaments that the nodes miss, so -conserve changed its mass on them by over 5%; "
            "raise -n, or drop -conserve, since the map itself loses no mass");
  } else {
    warn_of(
        f,
        "is over 5% off its first mass on the nodes. Either they miss its filaments, so raise -n "
        "or use -output_grid; or it passed a storm too small for the map, so raise -map_n");
  }
}

// The map loses no mass, but a sum over the nodes misses some of the filaments. The difference goes
// to each value in proportion to its distance from the nearer end of the part's range. That leaves
// a background alone, and scales a plume. Compression sets no upper end for an amount.
void MapTransport::conserve(const Part& part, Measure measure, std::span<double> values) const {
  const Event event("SpdLimit");
  std::array<double, 2> ends{-part.range.low, part.range.high};
  for (const double value : values) ends = {std::max(ends[0], -value), std::max(ends[1], value)};
  reduce_in_place(cloud_.comm(), ends, MPI_MAX);
  const bool amount = part.history.kind == History::Kind::amount;
  const Interval range{-ends[0], ends[1] + (amount ? 1e3 * (ends[1] + ends[0]) : 0)};
  const Air& air = ledger_.air;
  const std::size_t n = cloud_.points().size();
  std::vector<Bounds> bounds(air.layers.size());
  std::vector<Layer> layers;
  for (std::size_t k = 0; k < bounds.size(); ++k) {
    for (const double value : values.subspan(k * n, n)) {
      const double room =
          std::min(amount ? std::abs(value) : value - range.low, range.high - value);
      bounds[k].low.push_back(std::clamp(value - room, range.low, value));
      bounds[k].high.push_back(
          std::clamp(value + (amount && value > 0 ? 1e3 : 1) * room, value, range.high));
    }
    layers.push_back({values.subspan(k * n, n), bounds[k], air.columns(measure), air.layers[k]});
  }
  restore_mass(cloud_.comm(), layers, *part.mass, range);
}

}  // namespace spindrift
