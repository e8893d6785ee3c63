#include "transport/map_transport.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "schemes/lagrangian/tuning.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Fewer nodes than this cannot fill a patch.
constexpr std::int64_t fewest_map_nodes = 200;

/// A plume of 600 km is about 5% off at this mean error of position, which is 5 km on the Earth.
constexpr double doubtful_position = 8e-4;
/// With levels, 30 km, or 300 m in height: about a layer's thickness.
constexpr double doubtful_with_levels = 5e-3;

/// Whether a tracer's levels hold exactly these values.
bool holds(std::span<const Field> levels, std::span<const double> values) {
  const std::size_t n = levels[0].values().size();
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (!std::ranges::equal(levels[k].values(), values.subspan(k * n, n))) return false;
  }
  return true;
}

}  // namespace

std::vector<double> joined_levels(std::span<const Field> levels) {
  std::vector<double> values;
  values.reserve(levels.size() * levels[0].values().size());
  for (const Field& level : levels)
    values.insert(values.end(), level.values().begin(), level.values().end());
  return values;
}

FieldViews split_levels(std::span<const double> values, std::size_t levels) {
  FieldViews views;
  for (std::size_t k = 0; k < levels; ++k)
    views.push_back(values.subspan(k * values.size() / levels, values.size() / levels));
  return views;
}

void check_map_settings(const FlowMapSettings& settings) {
  if (settings.nodes && *settings.nodes < fewest_map_nodes) {
    fail("a map of {} nodes is too coarse: the least is {}. Raise -map_n, or leave it out",
         *settings.nodes, fewest_map_nodes);
  }
  if (settings.nodes) check_node_count(*settings.nodes);
  if (settings.windows < 0 || settings.windows == 1)
    fail("-map_windows is {}; the least is 2", settings.windows);
}

MapTransport::MapTransport(Cloud cloud, const Wind& wind, double dt, Controls controls,
                           const FlowMapSettings& settings)
    : Transport(std::move(cloud), wind, dt, std::move(controls)),
      most_windows_(settings.windows),
      chain_(cloud_.comm(), wind,
             MapPolicy(wind, cloud_.domain(), settings.nodes, data_of(cloud_).nominal,
                       controls_.levels.count()),
             time()),
      reader_(cloud_, controls_.levels, patch_damping(wind, controls_)) {
  // The map has no values beyond the edge, so its window lies within that.
  if (data_of(cloud_).has_rim())
    edge_.emplace(ledger_.air, wind, dt, OpenEdge::Origins::traced, Rim::held_from);
  if (controls_.levels.has_pressure() || model_of(wind).properties.traits.nondivergent) return;
  const auto uniform = [](std::span<const Parcel> x) { return std::vector<double>(x.size()); };
  density_ = History{.start = time(), .source = uniform, .kind = History::Kind::log_density};
  chain_.expect_compression();
}

void MapTransport::set_first_values(std::size_t tracer, FirstValues source,
                                    std::span<const Field> samples) {
  tracers_.resize(std::max(tracers_.size(), tracer + 1));
  tracers_[tracer].parts = {{{.start = time(), .source = std::move(source)}}};
  tracers_[tracer].shown = joined_levels(samples);
}

void MapTransport::begin(Outline outline, Tracers initial) {
  frame_interval_ = outline.frame_interval;
  // A footprint is a ratio, and with levels nothing says what its total should be.
  if (outline.recording.alone && initial.levels > 1) {
    controls_.conserve = false;
    for (Outline::Tracer& tracer : outline.tracers) tracer.measure = Measure::ratio;
  }
  tracers_.resize(initial.size());
  Outline emitted{.processes = ProcessSet{},
                  .steps = outline.steps,
                  .recording = {.alone = outline.recording.alone && initial.levels > 1}};
  std::vector<std::size_t> numbers;
  std::vector<std::string> restless;
  const std::vector<Outline::Tracer> given = outline.tracers;
  for (std::size_t t = 0; t < initial.size(); ++t) {
    const Outline::Tracer& tracer = outline.tracers[t];
    if (tracer.first_values) {
      set_first_values(t, tracer.first_values, initial[t]);
      if (tracer.measure == Measure::amount)
        tracers_[t].parts[0].history.kind = History::Kind::amount;
      // An amount with levels starts from nothing, so that part need not be evaluated.
      if (tracer.measure == Measure::amount && initial.levels > 1) tracers_[t].parts[0].weight = 0;
    }
    if (!outline.processes) continue;
    Physics& physics = outline.processes->physics[t];
    if (!outline.processes->reactions.empty() || outline.processes->diffusivity > 0 ||
        physics.reshapes() || (physics.decay_rate > 0 && flows_in(initial[t], tracer.inflow))) {
      restless.push_back(tracer.name);
      continue;
    }
    tracers_[t].decay_rate = physics.decay_rate;
    if (!physics.emitters.empty()) {
      numbers.push_back(t);
      emitted.tracers.push_back(
          {tracer.name, tracer.measure == Measure::ratio ? Measure::ratio : Measure::amount});
      emitted.processes->physics.push_back(physics);
    }
    physics = {};
  }
  if (!restless.empty()) {
    controls_.warnings.add(
        cloud_.comm(),
        fmt::format(
            "the map cannot keep the filaments of {}, which mixing, deposition{} or a reaction "
            "changes on the nodes at every step; -scheme sl is as sharp, and faster",
            fmt::join(restless, ", "), edge_ ? ", the decay of an inflow" : ""));
  }
  if (!numbers.empty())
    puffs_.emplace(cloud_, wind_, dt_, controls_, std::move(emitted), std::move(numbers));
  Transport::begin(std::move(outline), initial);
  for (std::size_t t = 0; t < initial.size(); ++t)
    tracers_[t].mass = ledger_.accounts[t].budget.initial;
  if (edge_) find_inflows(given);
}

MapTransport::Part MapTransport::part_of(std::span<const Field> levels, Measure measure) const {
  // On uneven nodes a ratio that starts afresh is clipped, or it could creep up. Clipping would add
  // to an amount's mass.
  const bool again = chain_.now() > controls_.start_time;
  std::vector<double> values = joined_levels(levels);
  for (std::size_t k = 0;
       k < values.size() && measure == Measure::amount && ledger_.air.is_stretched(); ++k)
    values[k] *= ledger_.air.stretch(k % cloud_.points().size());
  return {{.start = chain_.now(),
           .values = std::move(values),
           .clipped = controls_.limiter ||
                      (again && !data_of(cloud_).uniform && measure != Measure::amount),
           .damped = again,
           .kind = measure == Measure::amount ? History::Kind::amount : History::Kind::ratio}};
}

void MapTransport::take_edits(Tracers tracers, std::span<const Interval> ranges) {
  const std::size_t count = tracers.size();
  for (std::size_t t = count; t < tracers_.size(); ++t) {
    if (!tracers_[t].parts.empty() && tracers_[t].parts[0].history.source)
      fail("tracer {} has a formula, but the step was given only {}", t + 1, count);
  }
  tracers_.resize(count);
  std::vector<double> edited(count);
  for (std::size_t t = 0; t < count; ++t)
    edited[t] = tracers_[t].shown && holds(tracers[t], *tracers_[t].shown) ? 0 : 1;
  reduce_in_place(cloud_.comm(), edited, MPI_MAX);
  const bool any = std::ranges::count(edited, 1) > 0;
  if (any) chain_.cut();

  for (std::size_t t = 0; t < count; ++t) {
    Tracer& tracer = tracers_[t];
    const Measure measure = ledger_.accounts[t].measure;
    const auto mass = [&] { return ledger().air.mass(views_of(tracers[t]), measure); };
    if (edited[t] > 0) {
      tracer = {.parts = {part_of(tracers[t], measure)},
                .shown = joined_levels(tracers[t]),
                .decay_rate = tracer.decay_rate,
                .outside = tracer.outside};
      if (tracer.decay_rate > 0) tracer.mass = mass();
      for (std::size_t e = 0; puffs_ && e < puffs_->numbers().size(); ++e) {
        if (puffs_->numbers()[e] == t) puffs_->clear(e);
      }
    }
    if (Part& first = tracer.parts[0];
        (controls_.conserve || chain_.now() == controls_.start_time) && !first.mass && !edge_) {
      first.mass = mass();
      first.range = ranges[t];
    }
  }
  if (any) keep_starts();
}

void MapTransport::step(Tracers /*tracers*/, bool wanted, Tally& /*checks*/) {
  const double end = time_after(steps() + 1);
  const bool ripe = puffs_ && puffs_->ripe(steps() + 1);
  const auto crowded = [&] { return is_crowded(wanted); };
  const std::vector<OpenEdge::Sums> sums = edge_ ? open_step() : std::vector<OpenEdge::Sums>();
  WindowChain before = chain_;
  const std::int64_t folds = folds_;
  try {
    while (chain_.now() < end || crowded()) {
      chain_.advance(end, crowded);
      if (crowded()) fold();
    }
    if (ripe && puffs_->may_fill()) chain_.cut();
    if (wanted || edge_) chain_.map_to_present();
  } catch (const WindError& error) {
    if (folds_ != folds) throw Error(error.what());  // too late to undo the step
    chain_ = std::move(before);
    throw;
  }
  stale_ = stale_air_ = true;
  ledger_.air.set_time(end);
  for (std::size_t t = 0; t < tracers_.size(); ++t) {
    Tracer& tracer = tracers_[t];
    for (Part& part : tracer.parts) part.weight *= std::exp(-tracer.decay_rate * dt_);
    if (edge_) continue;
    const double lost = -std::expm1(-tracer.decay_rate * dt_) * tracer.mass;
    ledger_.accounts[t].budget.decayed += lost;
    tracer.mass -= lost;
  }
  if (edge_) close_step(sums);
  if (puffs_) puffs_->grow(ledger_);
  if (ripe) hand_over_puffs();
}

void MapTransport::hand_over_puffs() {
  const Tracers puffs = puffs_->tracers();
  const std::vector<double> masses = puffs_->masses();
  const std::vector<Interval> ranges = ranges_of(cloud_, puffs.fields, puffs.levels);
  for (std::size_t e = 0; e < puffs.size(); ++e) {
    if (ranges[e].low == 0 && ranges[e].high == 0) continue;
    const std::size_t t = puffs_->numbers()[e];
    const bool ratio = ledger_.accounts[t].measure == Measure::ratio;
    tracers_[t].parts.push_back(
        {part_of(puffs[e], ratio ? Measure::ratio : Measure::amount).history, 1,
         edge_ ? std::nullopt : std::optional(masses[e]), ranges[e]});
    tracers_[t].mass += masses[e];
  }
  puffs_->renew();
  keep_starts();
}

std::vector<const History*> MapTransport::histories(bool with_density) const {
  std::vector<const History*> all;
  for (const Tracer& tracer : tracers_) {
    for (const Part& part : tracer.parts) {
      if (part.weight != 0) all.push_back(&part.history);
    }
  }
  if (with_density && density_) all.push_back(&*density_);
  return all;
}

void MapTransport::keep_starts() {
  carried_.reset();
  for (Tracer& tracer : tracers_) {
    if (!tracer.parts.empty()) tracer.parts[0].history.outside = tracer.outside;
  }
  std::vector<double> starts;
  for (const History* history : histories(true)) starts.push_back(history->start);
  chain_.keep_starts(std::move(starts));
}

MapFigures MapTransport::figures() {
  const auto [window_error, position_error] = chain_.errors();
  if (position_error >
      (controls_.levels.has_pressure() ? doubtful_with_levels : doubtful_position)) {
    controls_.warnings.add(cloud_.comm(),
                           "the wind has stretched the map's errors so far that fine filaments are "
                           "out of place; raise -map_n, or trust only the broad picture");
  }
  if (chain_.missed_storm()) {
    controls_.warnings.add(cloud_.comm(),
                           "the wind has a storm too small for the map, where its errors far "
                           "exceed their mean; if a tracer passes it, raise -map_n");
  }
  const auto windows = static_cast<std::int64_t>(chain_.size()) + (chain_.has_rest() ? 1 : 0);
  return MapFigures{
      std::llround(static_cast<double>(chain_.nodes()) * data_of(cloud_).domain().share()),
      windows,
      window_error,
      position_error,
      folds_,
      fold_error_};
}

}  // namespace spindrift
