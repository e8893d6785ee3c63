#include "transport/particle_transport.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "geometry/sort_by_place.hpp"
#include "parallel/profile.hpp"
#include "wind/paths.hpp"

namespace spindrift {
namespace {

/// Ranks move so many particles between the times that they fetch nodes for their sums.
constexpr std::size_t round_of_particles = 1 << 16;

/// The particles' order and spread are looked at every so many steps.
constexpr std::int64_t steps_between_sorts = 8;

/// Deposits are kept on at least so many rows from pole to pole, for the sake of pictures.
constexpr std::int64_t deposit_rows = 3600;

}  // namespace

ParticleTransport::Heap::Heap(const Cloud& cloud, RegularGrid grid, std::size_t fields,
                              int most_dots)
    : bins(cloud),
      raster(grid, fields),
      stipple(std::min(grid.spacing(), data_of(cloud).mean_spacing()), most_dots, cloud.domain(),
              [this](const Dots& dots) {
                bins.add(dots);
                raster.add(dots);
              }) {}

ParticleTransport::ParticleTransport(Cloud cloud, const Wind& wind, double dt, Controls controls,
                                     std::int64_t count, std::uint64_t seed)
    : Transport(std::move(cloud), wind, dt, std::move(controls)),
      count_(count),
      seed_(seed),
      bins_(cloud_) {
  // Memory that is never touched costs nothing, and a list that grows is held twice.
  particles_.reserve(count / size_of(cloud_.comm()) * 3 / 2 + 2 * round_of_particles);
}

void ParticleTransport::begin(Outline outline, Tracers initial) {
  const WindModel& wind = model_of(wind_);
  ProcessSet own{.physics = std::vector<Physics>(initial.size())};
  if (outline.processes) {
    std::swap(own.physics, outline.processes->physics);
    std::swap(own.diffusivity, outline.processes->diffusivity);
  }
  for (const Outline::Tracer& tracer : outline.tracers)
    first_values_.push_back(tracer.first_values);
  const double final_time = time_after(outline.steps);
  output_grid_ = outline.grid;
  Transport::begin(std::move(outline), initial);

  const bool divergent = !controls_.levels.has_pressure() && !wind.properties.traits.nondivergent;
  std::vector<Feeds::Tracer> fed;
  bool has_points = false;
  for (std::size_t t = 0; t < initial.size(); ++t) {
    const Account& account = ledger_.accounts[t];
    species_.push_back({own.physics[t].decay_rate, own.physics[t].fall_speed,
                        divergent && account.measure == Measure::ratio,
                        recorder_.plan.alone && controls_.levels.has_pressure(),
                        own.physics[t].beaching_rate, own.physics[t].low});
    if (own.physics[t].reshapes())
      sounded_ = Weather::column | Weather::mixing_height | Weather::rain;
    for (const auto& emitter : own.physics[t].emitters)
      has_points = has_points || std::ranges::count(emitter->releases(), 0.0, &Release::radius) > 0;
    fed.push_back({name_of(t), own.physics[t].emitters, account.gross, outside_mass(t)});
  }
  if (!recorder_.plan.empty()) sounded_ |= Weather::ground;
  engine_ = std::make_unique<Engine>(
      ledger_.air, wind_,
      Walk{own.diffusivity,
           AirColumn(controls_.levels, wind.origin.atmosphere(),
                     own.physics.empty() ? 0 : own.physics[0].diffusivity),
           controls_.start_time, dt_, cloud_.domain()},
      species_, Feeds(ledger_.air, std::move(fed), count_, seed_, final_time));
  first_fields_ = initial;
  remember(initial);

  const Recording& plan = recorder_.plan;
  if (!ledger_.deposits.empty())
    deposits_.emplace(cloud_, plan.grid.refined((deposit_rows - 1) / plan.grid.divisions + 1),
                      ledger_.deposits.size(), most_dots());
  if (plan.layers > 0)
    integrals_.emplace(cloud_, plan.grid, initial.size() * plan.layers, std::min(most_dots(), 8));
  std::vector<Point> stations(plan.stations.size());
  std::ranges::transform(plan.stations, stations.begin(), &Parcel::position);
  if (stations.empty()) return;
  gauges_.emplace(std::move(stations), least_width(), cloud_.domain());
  if (const std::optional<double> radius = wind.origin.radius;
      radius && own.diffusivity == 0 && has_points)
    warn(
        fmt::format("a plume from a point has no width without diffusion, so the series takes one "
                    "of {:.2g} km; give -diffusion, such as 1e4",
                    least_width() * *radius / 1000));
}

void ParticleTransport::place_first_values() {
  if (!first_fields_) return;
  const Tracers fields = *first_fields_;
  first_fields_.reset();
  for (std::size_t t = 0; t < fields.size(); ++t) {
    if (ledger_.accounts[t].budget.initial == 0 &&
        ledger_.air.mass(views_of(fields[t]), Measure::amount, true) == 0)
      continue;
    CellSeeder::Shape shape;
    if (first_values_[t]) {
      shape = [&](std::span<const Particle> particles) {
        return first_values_[t](places_of(particles, controls_.levels.has_pressure()));
      };
    }
    engine_->feeds.place(t, fields[t], ledger_.accounts[t].measure, shape, time(), 0, particles_);
  }
  first_values_.clear();
}

void ParticleTransport::take_edits(Tracers tracers, std::span<const Interval> /*ranges*/) {
  const std::vector<std::uint64_t> before = shown_;
  remember(tracers);
  std::vector<double> edited(tracers.size());
  for (std::size_t t = 0; t < edited.size(); ++t) edited[t] = shown_[t] != before[t] ? 1 : 0;
  reduce_in_place(cloud_.comm(), edited, MPI_MAX);
  for (std::size_t t = 0; t < edited.size(); ++t) {
    if (edited[t] == 0) continue;
    place_first_values();
    std::erase_if(particles_, [&](const Particle& particle) { return particle.tracer == t; });
    engine_->feeds.place(t, tracers[t], ledger_.accounts[t].measure, {}, time(), ++edits_,
                         particles_);
    followed_ = false;
    smears_.clear();
    if (steps() > 0)
      warn_of(t,
              "was changed on the nodes, so its particles start afresh and lose all finer detail; "
              "raise -n, or use -scheme sl");
  }
}

std::size_t ParticleTransport::balance() {
  const MPI_Comm comm = cloud_.comm();
  const bool due = steps() % steps_between_sorts == 0;
  auto most = static_cast<double>(particles_.size());
  CapCover cover;
  for (std::size_t i = 0; due && i < particles_.size(); ++i) cover.add(particles_[i].position);
  double spread = 0;  // as a share of the sphere
  for (const Cap& cap : cover.caps()) spread += (1 - std::cos(cap.radius)) / 2;
  if (const int ranks = size_of(comm); ranks > 1) {
    double mean = 0;
    Tally counts(comm);
    counts.greatest(std::array{most, spread},
                    [&](auto found) { std::tie(most, spread) = std::pair(found[0], found[1]); });
    counts.total(std::array{Sum(most)}, [&](auto found) { mean = found[0] / ranks; });
    counts.settle();
    if (most > 1.05 * mean + 100 || spread > std::max(0.1, 3.0 / ranks)) {
      share_out(comm, particles_);
      bins_.forget();
      for (auto* heap : {&deposits_, &integrals_}) {
        if (*heap) (*heap)->bins.forget();
      }
      most = global_max(comm, static_cast<double>(particles_.size()));
    }
  }
  // The wind of a small plume fits in the cache as it is.
  if (spread > 0.05 && particles_.size() > 5000) sort_by_place(std::span(particles_));
  return static_cast<std::size_t>(most);
}

void ParticleTransport::follow_particles() {
  CapCover cover;
  for (const Particle& particle : particles_) cover.add(particle.position);
  // After the step, smears take kicks back and look upstream.
  const double span = Smearer::span_of(engine_->walk, model_of(wind_), count_);
  const double kicks = Normals::largest * std::sqrt(3 * engine_->walk.variance(dt_ + span));
  model_of(wind_).follow(this, cover.caps(kicks), dt_ + Smearer::upstream * span);
  if (engine_->sounder.sky.has(sounded_)) {
    // Later records may be faster than those that were checked.
    const double rate = 2 * model_of(wind_).top_rate.value_or(0) + 20 / ledger_.air.radius;
    engine_->sounder.cover(cover.caps(kicks + rate * dt_));
  }
  followed_ = true;
}

std::vector<double> ParticleTransport::legs() const {
  const bool low = std::ranges::any_of(species_, [](const Species& one) { return one.low.acts(); });
  std::vector<double> ends;
  double from = time();
  for (const double stop : stops_between(model_of(wind_), from, time_after(steps() + 1))) {
    const double count = low ? std::ceil((stop - from) / LowAir::longest_span - 1e-6) : 1;
    for (int k = 1; k < count; ++k) ends.push_back(std::lerp(from, stop, k / count));
    ends.push_back(from = stop);
  }
  return ends;
}

void ParticleTransport::move(std::size_t most, Mover::Witness& witness, Tally& checks) {
  WindModel& wind = model_of(wind_);
  follow_particles();
  double from = time();
  for (const double to : legs()) {
    wind.prepare(from, to);
    engine_->sounder.prepare((from + to) / 2, sounded_);
    const Event event("SpdTrajectories");
    for (std::size_t first = 0; first < most; first += round_of_particles) {
      const std::size_t begin = std::min(first, particles_.size());
      const auto some =
          std::span(particles_)
              .subspan(begin, std::min(round_of_particles, particles_.size() - begin));
      const auto work = [&] { engine_->mover.move(some, steps(), from, to, witness); };
      wind.properties.collective ? work() : checks.attempt(work);
      for (auto* heap : {&deposits_, &integrals_}) {
        if (*heap) (*heap)->bins.settle();
      }
    }
    from = to;
  }
}

void ParticleTransport::watch_streaks(Mover::Witness& witness, std::vector<Sum>& exposures) {
  witness.landed = [this](const Streak& streak, bool wet) {
    const std::size_t count = species_.size();
    deposits_.value().stipple.add(streak, Levels(), streak.particle->tracer, 1);
    if (ledger_.deposits.size() > count)
      deposits_.value().stipple.add(streak, Levels(),
                                    streak.particle->tracer + (wet ? 2 : 1) * count, 1);
  };
  if (recorder_.plan.empty()) return;
  std::vector<LevelPair> heights;
  for (const Parcel& station : recorder_.plan.stations)
    heights.push_back(levels_around(controls_.levels, station.pressure));
  witness.passed = [this, &exposures, heights = std::move(heights)](const Streak& streak) {
    const std::uint32_t tracer = streak.particle->tracer;
    const std::size_t layers = recorder_.plan.layers;
    if (integrals_) integrals_->stipple.add(streak, controls_.levels, tracer * layers, layers);
    if (!gauges_) return;
    for (const auto& [station, pressure, value] : gauges_->read(streak)) {
      const std::size_t layer = layer_at(controls_.levels, pressure);
      exposures[station * species_.size() + tracer].add(value * heights[station].weight_of(layer) /
                                                        ledger_.air.layers[layer]);
    }
  };
}

void ParticleTransport::empty_heap(Heap& heap, std::span<Field> fields,
                                   std::span<const double> layers) {
  heap.stipple.flush();
  const std::span<const double> areas = cloud_.areas();
  heap.bins.deliver([&](std::size_t field, std::size_t node, double total) {
    fields[field].values()[node] += total / (layers[field % layers.size()] * areas[node]);
  });
}

void ParticleTransport::step(Tracers /*tracers*/, bool /*wanted*/, Tally& checks) {
  place_first_values();
  stale_ = true;
  smears_.clear();
  const std::size_t old = particles_.size();
  const double finest = model_of(wind_).origin.radius ? 3600 : dt_;
  engine_->feeds.emit(steps(), time(), time_after(steps() + 1), finest, particles_);
  std::vector<Sum> emitted(species_.size());
  for (const Particle& particle : std::span(particles_).subspan(old))
    emitted[particle.tracer].add(particle.mass);

  Mover::Witness witness{.decayed = std::vector<Sum>(species_.size()),
                         .deposited = std::vector<Sum>(species_.size()),
                         .gone = std::vector<Sum>(species_.size())};
  std::vector<Sum> exposures(recorder_.exposures.size());
  std::vector<Sum> entered(species_.size());
  watch_streaks(witness, exposures);
  try {
    if (const std::size_t most = balance(); most > 0) move(most, witness, checks);
    ledger_.air.set_time(time_after(steps() + 1));
    let_in(entered, witness.decayed, checks);
  } catch (const WindError& error) {
    // Some particles have moved, so the step cannot be tried again.
    throw Error(error.what());
  }
  std::erase_if(particles_, [](const Particle& particle) { return particle.mass == 0; });

  const Air& air = ledger_.air;
  if (deposits_) empty_heap(*deposits_, ledger_.deposits, std::array{air.radius * air.radius});
  if (integrals_)
    empty_heap(*integrals_, recorder_.integrals,
               std::span(air.layers).first(recorder_.plan.layers));
  const auto book = [&](std::span<const Sum> sums, double Budget::*entry) {
    checks.total(sums, [this, entry](std::span<const double> totals) {
      for (std::size_t t = 0; t < totals.size(); ++t) {
        ledger_.accounts[t].budget.*entry += totals[t];
        if (entry == &Budget::emitted || entry == &Budget::inflow)
          ledger_.accounts[t].gross += totals[t];
      }
    });
  };
  book(emitted, &Budget::emitted);
  book(witness.decayed, &Budget::decayed);
  book(witness.deposited, &Budget::deposited);
  if (data_of(cloud_).domain().is_open()) {
    book(entered, &Budget::inflow);
    book(witness.gone, &Budget::outflow);
  }
  checks.total(exposures, [this](std::span<const double> totals) {
    for (std::size_t k = 0; k < totals.size(); ++k) recorder_.exposures[k] += totals[k];
  });
}

}  // namespace spindrift
