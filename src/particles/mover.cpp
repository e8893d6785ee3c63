#include "particles/mover.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "particles/falling_wind.hpp"

namespace spindrift {
namespace {

/// The wind is asked about one time at once, so those born in a leg go in *cohorts* of at most so
/// many seconds. On the unit sphere a leg has a fixed number.
constexpr double cohort_seconds = 900;
constexpr double usual_cohorts = 16;

/// A step may err by a small part of its kick, and by less where there is none.
TrajectoryLimits particle_limits(const WindQuality& wind, double kick) {
  if (!wind.from_data) return {1e-6, 1e-5};
  const double cell = wind.spacing > 0 ? wind.spacing : one_degree;
  const double share = std::clamp(0.06 * kick / cell, 3e-4, 0.03);
  return {share * cell, 0.1 * share};
}

/// ∂ω/∂p, over a hundredth of each pressure.
std::vector<double> stretching_at(WindModel& wind, double time, std::span<const Parcel> places,
                                  const AirColumn& column) {
  const std::size_t n = places.size();
  Buffer<double> memory(16 * n);
  const auto at = Parcels<double>::packed(memory.data(), 2 * n);
  const auto rates = Parcels<double>::packed(memory.data() + 8 * n, 2 * n);
  for (std::size_t k = 0; k < 2 * n; ++k) {
    at.across.set(k, places[k / 2].position);
    at.pressure[k] = std::clamp(places[k / 2].pressure * (k % 2 == 0 ? 0.995 : 1.005), column.top(),
                                column.ground());
  }
  wind.evaluate(time, 2 * n, at.view(), rates);
  std::vector<double> found(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double depth = at.pressure[2 * i + 1] - at.pressure[2 * i];
    if (depth > 0) found[i] = (rates.pressure[2 * i + 1] - rates.pressure[2 * i]) / depth;
  }
  return found;
}

}  // namespace

Mover::Mover(const Cloud& cloud, Wind wind, const Walk& walk, const Sounder& sounder,
             const Levels& levels, std::vector<Species> species)
    : wind_(std::move(wind)),
      walk_(walk),
      sounder_(sounder),
      lowest_top_(levels.has_pressure() ? levels.edges()[1] : 0),
      species_(std::move(species)),
      pair_(pair_of_order(model_of(wind_).properties.quality.from_data ? 4 : 5)) {
  const TrajectoryLimits limits =
      particle_limits(model_of(wind_).properties.quality, std::sqrt(walk.variance(walk.dt)));
  for (const Species& one : species_) {
    if (std::ranges::count(groups_, one.fall_speed, &Group::fall_speed) > 0) continue;

    const Wind motion =
        one.fall_speed == 0
            ? wind_
            : make_wind(std::make_shared<FallingWind>(wind_, walk.column, sounder, one.fall_speed));
    groups_.push_back({one.fall_speed, Trajectories(cloud, motion, limits)});
  }
}

void Mover::move(std::span<Particle> particles, std::int64_t step, double from, double to,
                 Witness& witness) {
  const WindModel& wind = model_of(wind_);
  const Leg leg{step, from, to, witness};
  const double cohorts =
      wind.origin.radius ? std::clamp(std::ceil((to - from) / cohort_seconds - 1e-6), 4.0, 256.0)
                         : usual_cohorts;
  const auto time_of = [&](std::size_t edge) {
    return std::lerp(from, to, static_cast<double>(edge) / cohorts);
  };
  // The first list is of those that were born before the leg.
  std::vector<std::vector<Particle*>> lists(static_cast<std::size_t>(cohorts) + 1);
  for (Group& group : groups_) {
    const auto send = [&](std::size_t c) {
      carry(lists[c], group, leg, time_of(c > 0 ? c - 1 : 0), time_of(c));
      lists[c].clear();
    };
    for (Particle& particle : particles) {
      if (particle.birth >= to || particle.mass == 0 ||
          species_[particle.tracer].fall_speed != group.fall_speed)
        continue;
      const auto c = particle.birth <= from
                         ? 0
                         : static_cast<std::size_t>(std::min(
                               1 + cohorts * (particle.birth - from) / (to - from), cohorts));
      lists[c].push_back(&particle);
      if (lists[c].size() == wind.properties.batch && !wind.properties.collective) send(c);
    }
    for (std::size_t c = 0; c < lists.size(); ++c) {
      if (!lists[c].empty() || wind.properties.collective) send(c);
    }
  }
}

void Mover::carry(Batch batch, Group& group, const Leg& leg, double early, double late) {
  const bool deep = walk_.column.ground() > 0;
  const bool first_leg = leg.from == walk_.time_of(leg.step);
  parcels_.resize(batch.size());
  dry_rates_.resize(batch.size());
  for (std::size_t i = 0; i < batch.size(); ++i) {
    Particle& particle = *batch[i];
    if (first_leg || particle.birth >= leg.from) walk_.apply(particle, leg.step, sounder_);
    dry_rates_[i] = stir(particle, leg);
    parcels_[i] = {particle.position, deep ? particle.vertical : 0, 0};
  }
  if (late > early) {
    // At the cohort's end, a particle is between its source and where one born at its start would
    // be.
    group.trajectories.advance(pair_of_order(3), parcels_, early, late);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const double share = (late - batch[i]->birth) / (late - early);
      Parcel& parcel = parcels_[i];
      parcel.position = normalised((1 - share) * batch[i]->position + share * parcel.position);
      if (deep) parcel.pressure = std::lerp(batch[i]->vertical, parcel.pressure, share);
    }
  }
  if (late < leg.to) group.trajectories.advance(pair_, parcels_, late, leg.to);
  finish(batch, leg, land(group, leg), swelling(batch, leg));
}

// As with a Walk, one kick stands for the last half of the leg before and the first half of this.
double Mover::stir(Particle& particle, const Leg& leg) const {
  const LowAir& low = species_[particle.tracer].low;
  if (!low.mixes && (low.dry_speed == 0 || particle.vertical < lowest_top_)) return 0;
  const LowAir::Depth depth =
      low.depth(sounder_, sounder_.at(particle.position), particle.position, lowest_top_);
  if (particle.vertical < depth.top) return 0;
  if (low.mixes) {
    const double length = leg.to - leg.from;
    const double duration = (std::clamp(leg.from - particle.birth, 0.0, length) +
                             std::min(leg.to - particle.birth, length)) /
                            2;
    const double ground = walk_.column.ground();
    const double top = std::max(depth.top, walk_.column.top());
    const std::uint64_t bits = random_bits(~particle.key, scramble(std::llround(1e3 * leg.from)));
    particle.vertical = std::lerp(
        ground, top, stirred((ground - particle.vertical) / (ground - top), duration, bits));
  }
  return low.dry_speed / depth.height;
}

double Mover::remove(const Particle& particle, Point end, double dry_rate, double duration,
                     const Leg& leg, double& mass) const {
  const Species& species = species_[particle.tracer];
  const double wet_rate = species.low.washout_rate > 0
                              ? species.low.wet_rate(sounder_, between(particle.position, end, 0.5))
                              : 0;
  const double rate = species.decay_rate + dry_rate + wet_rate;
  if (rate * duration == 0) return 0;
  mass *= std::exp(-rate * duration);
  Sum& decayed = leg.witness.decayed[particle.tracer];
  if (species.decay_rate > 0) {
    decayed.add(particle.mass);
    decayed.add(-mass);
  }
  for (const bool wet : {false, true}) {
    const double taken = (particle.mass - mass) * (wet ? wet_rate : dry_rate) / rate;
    if (taken == 0) continue;
    // One dot stands for all, at a random time among those at which it was taken.
    const double chance = unit_interval(random_bits(particle.key, std::llround(1e3 * leg.from)));
    const Point x = between(particle.position, end,
                            -std::log1p(chance * std::expm1(-rate * duration)) / (rate * duration));
    leg.witness.landed({{x, x}, {0, 0}, {0, 0}, taken, 0, &particle}, wet);
    leg.witness.deposited[particle.tracer].add(taken);
    if (species.decay_rate > 0) decayed.add(-taken);
  }
  return rate * duration;
}

std::vector<double> Mover::land(const Group& group, const Leg& leg) {
  if (group.fall_speed == 0) return {};
  const double ground = walk_.column.ground();
  std::vector<double> down(parcels_.size());
  std::vector<std::size_t> fallen;
  for (std::size_t i = 0; i < parcels_.size(); ++i) {
    if (parcels_[i].pressure <= ground) continue;
    down[i] = (parcels_[i].pressure - ground) /
              (group.fall_speed * walk_.column.steepness(ground, sounder_, parcels_[i].position));
    fallen.push_back(i);
  }
  // Each goes back along the wind at the ground by the midpoint rule, over its own span of time.
  const std::size_t n = fallen.size();
  std::vector<double> memory(12 * n, ground);
  const auto array = [&](int k) { return Parcels<double>::packed(memory.data() + 4 * n * k, n); };
  for (std::size_t k = 0; k < n; ++k) array(0).across.set(k, parcels_[fallen[k]].position);
  for (const double share : {0.5, 1.0}) {
    model_of(wind_).evaluate(leg.from, n, array(0).view(), array(1));
    model_of(wind_).evaluate(leg.to, n, array(0).view(), array(2));
    for (std::size_t k = 0; k < n; ++k) {
      const double earlier = down[fallen[k]] / 2 / (leg.to - leg.from);
      const Point v = earlier * array(1).across.get(k) + (1 - earlier) * array(2).across.get(k);
      array(0).across.set(k,
                          normalised(parcels_[fallen[k]].position - share * down[fallen[k]] * v));
    }
  }
  for (std::size_t k = 0; k < n; ++k) parcels_[fallen[k]].position = array(0).across.get(k);
  return down;
}

// The divergence is integrated along the chord, by Gauss's rule of two points.
std::vector<double> Mover::swelling(Batch batch, const Leg& leg) const {
  const bool grows = std::ranges::any_of(species_, &Species::grows);
  if (!grows && std::ranges::none_of(species_, &Species::swells)) return {};
  std::vector<double> growth(batch.size());
  std::vector<Parcel> places(batch.size());
  for (const double part : {0.21132486540518713, 0.7886751345948129}) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      places[i].position =
          normalised((1 - part) * batch[i]->position + part * parcels_[i].position);
      if (grows) places[i].pressure = std::lerp(batch[i]->vertical, parcels_[i].pressure, part);
    }
    const double time = std::lerp(leg.from, leg.to, part);
    const std::vector<Strain> strains = strains_at(model_of(wind_), time, places);
    const std::vector<double> stretches =
        grows ? stretching_at(model_of(wind_), time, places, walk_.column)
              : std::vector<double>(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (grows || species_[batch[i]->tracer].swells)
        growth[i] += (strains[i].xx + strains[i].yy + stretches[i]) *
                     (leg.to - std::max(leg.from, batch[i]->birth)) / 2;
    }
  }
  return growth;
}

double Mover::beach(const Particle& particle, Point end, double mass, double duration,
                    Witness& witness) const {
  const double rate = species_[particle.tracer].beaching_rate;
  if (rate == 0) return mass;
  const Land& land = *data_of(walk_.domain).land();
  const double length = norm(end - particle.position);
  if (land.clearance(end) > length + 4 * land.side_at(end)) return mass;
  const int looks = static_cast<int>(std::min(1 + 2 * length / land.side_at(end), 64.0));
  for (int k = 0; k < looks; ++k) {
    const Point x = between(particle.position, end, (k + unit_interval(particle.key)) / looks);
    if (!land.is_near(x)) continue;
    // A particle with next to nothing left is not worth moving.
    const double kept = mass > 1e-200 ? mass * std::exp(-rate * duration / looks) : 0;
    witness.landed({{x, x}, {0, 0}, {0, 0}, mass - kept, 0, &particle}, false);
    witness.deposited[particle.tracer].add(mass - kept);
    mass = kept;
  }
  return mass;
}

void Mover::finish(Batch batch, const Leg& leg, std::span<const double> down,
                   std::span<const double> growth) {
  const AirColumn& column = walk_.column;
  const DomainData& domain = data_of(walk_.domain);
  const bool deep = column.ground() > 0;
  for (std::size_t i = 0; i < batch.size(); ++i) {
    Particle& particle = *batch[i];
    Parcel& end = parcels_[i];
    const bool gone = !domain.is_within_edges(end.position);
    const bool landed = !gone && !down.empty() && down[i] > 0;
    const double start = std::max(leg.from, particle.birth);
    double duration = std::max(leg.to - start - (down.empty() ? 0 : down[i]), 0.0);
    if (gone) {
      const double share = domain.crossing(particle.position, end.position);
      end = {between(particle.position, end.position, share),
             std::lerp(particle.vertical, end.pressure, share), 0};
      duration *= share;
    }
    double mass = particle.mass;
    const double lifetimes = remove(particle, end.position, dry_rates_[i], duration, leg, mass);
    const double swell = growth.empty() ? 0 : growth[i];
    const double pressure = std::clamp(end.pressure, column.top(), column.ground());

    if (landed || leg.witness.passed) {
      // The step's kick is taken back, and a Gaussian that grows with the time stands for it.
      const Point back = (domain.land() != nullptr ? 0 : -1) * walk_.kick(particle, leg.step);
      const double undrawn = walk_.undrawn(particle, leg.step) + start -
                             std::max(particle.birth, walk_.time_of(leg.step));
      const Point last = Walk::displaced(end.position, back);
      const double variance = walk_.variance(undrawn + (domain.land() != nullptr ? 0 : duration));
      if (leg.witness.passed) {
        const double dilution = !deep ? particle.vertical
                                : species_[particle.tracer].grows
                                    ? 1
                                    : 1 / sounder_.stretch(particle.position);
        leg.witness.passed({{Walk::displaced(particle.position, back), last},
                            {walk_.variance(undrawn), variance},
                            {deep ? particle.vertical : 0, pressure},
                            particle.mass * dilution * duration,
                            lifetimes - swell,
                            &particle});
      }
      if (landed)
        leg.witness.landed({{last, last}, {variance, variance}, {0, 0}, mass, 0, &particle}, false);
    }

    if (landed) leg.witness.deposited[particle.tracer].add(mass);
    const double left = beach(particle, end.position, mass, duration, leg.witness);
    if (gone) leg.witness.gone[particle.tracer].add(left);
    particle.position = end.position;
    particle.mass = landed || gone ? 0 : left;
    if (deep) particle.vertical = pressure;
    if (swell != 0) (deep ? particle.mass : particle.vertical) *= std::exp(swell);
  }
}

}  // namespace spindrift
