#include "transport/scheme_transport.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "parallel/profile.hpp"
#include "schemes/scheme.hpp"
#include "support/fail.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

/// Transport keeps a tracer's range. One that leaves it by this many widths has blown up; the worst
/// ripples of a sound run stay under one.
constexpr double blown_up = 4;

/// Once the limits on density have moved this share of the air, the mass fixer does visible harm.
constexpr double much_air = 0.05;

/// An amount is taken for nothing below this share of its peak, so that empty air can be skipped.
constexpr double negligible = 1e-10;

bool is_ratio(const Account& account) { return account.measure == Measure::ratio; }

}  // namespace

SchemeTransport::SchemeTransport(Cloud cloud, const Wind& wind, double dt, Controls controls,
                                 std::unique_ptr<Scheme> scheme)
    : Transport(std::move(cloud), wind, dt, std::move(controls)),
      scheme_(std::move(scheme)),
      losses_(layer_shares(controls_.levels)) {
  // A region's wind is fine, and a long step passes over much divergence that its two ends miss.
  const DomainData& domain = data_of(cloud_).domain();
  if (!controls_.levels.has_pressure() && !model_of(wind).properties.traits.nondivergent)
    density_.emplace(
        cloud_, wind, dt,
        domain.is_open() && domain.land() == nullptr && scheme_->departures() != nullptr);
  if (!data_of(cloud_).has_rim()) return;
  if (scheme_->departures() != nullptr) {
    edge_.emplace(ledger_.air, wind, dt, OpenEdge::Origins::given);
  } else {
    // The fading upsets a scheme that remembers earlier steps, so its window ends where that
    // begins.
    edge_.emplace(ledger_.air, wind, dt, OpenEdge::Origins::mirrored,
                  Rim::held_from - Rim::fading_from);
  }
}

void SchemeTransport::begin(Outline outline, Tracers initial) {
  if (std::optional<ProcessSet>& set = outline.processes) {
    const std::size_t reacting = set->reactions.empty() ? 0 : initial.size();
    // What diffuses through an edge is booked apart from what the wind takes.
    SplitNeeds needs{edge_ ? 0 : set->diffusivity, reacting};
    for (const Outline::Tracer& tracer : outline.tracers)
      needs.amounts.push_back(tracer.measure != Measure::ratio);
    if (scheme_->expect_splitting(needs)) {
      set->diffusivity -= needs.diffusivity;
    } else if (reacting > 1) {
      scheme_ = keeping_relations(std::move(scheme_), cloud_, needs.amounts, initial.levels);
    }
  }
  Transport::begin(std::move(outline), initial);
}

void SchemeTransport::take_edits(Tracers tracers, std::span<const Interval> ranges) {
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    Account& account = ledger_.accounts[t];
    if (account.measure != Measure::mixed || !account.background.empty()) continue;
    for (const Field& level : tracers[t]) append_field(cloud_, level.values(), account.background);
  }
  if (!stepped_) envelopes_.clear();
  for (std::size_t t = 0; t < ranges.size(); ++t) {
    if (ledger_.accounts[t].background.empty()) note_range(t, ranges[t]);
  }
}

void SchemeTransport::note_range(std::size_t component, Interval range) {
  envelopes_.resize(std::max(envelopes_.size(), component + 1),
                    {HUGE_VAL, -HUGE_VAL, HUGE_VAL, -HUGE_VAL});
  Envelope& envelope = envelopes_[component];
  if (range.low == envelope.last_low && range.high == envelope.last_high)
    return;  // only a step has changed it
  envelope = {std::min(envelope.low, range.low), std::max(envelope.high, range.high), range.low,
              range.high};
}

std::vector<SchemeTransport::Component> SchemeTransport::separate(Tracers tracers) {
  std::vector<Component> components;
  for (std::size_t t = 0; t < tracers.size(); ++t)
    components.push_back({tracers[t], ledger_.accounts[t].measure, t});
  Tally ranges(cloud_.comm());
  const auto note = [&](std::size_t component, std::span<const Field> levels) {
    find_ranges(ranges, cloud_, levels, levels.size(),
                [this, component](auto found) { note_range(component, found[0]); });
  };
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    const std::span<Field> background = ledger_.accounts[t].background;
    if (background.empty()) continue;
    for (std::size_t k = 0; k < tracers.levels; ++k) {
      const std::span<double> values = tracers[t][k].values();
      std::ranges::transform(values, background[k].values(), values.begin(), std::minus<>());
    }
    note(t, tracers[t]);
    note(components.size(), background);
    components.push_back({background, Measure::ratio, t});
  }
  ranges.settle();
  return components;
}

void SchemeTransport::stretch_amounts(Tracers tracers, bool back) const {
  const Air& air = ledger_.air;
  for (std::size_t f = 0; f < tracers.fields.size() && air.is_stretched(); ++f) {
    if (is_ratio(ledger_.accounts[f / tracers.levels])) continue;
    const std::span<double> values = tracers.fields[f].values();
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = back ? values[i] / air.stretch(i) : values[i] * air.stretch(i);
  }
}

void SchemeTransport::balance_amounts(std::span<const Component> components, bool after) {
  if (!ledger_.air.is_stretched() || scheme_->departures() == nullptr) return;
  const Event event("SpdBalance");
  FieldViews shares;
  for (std::size_t k = 0; edge_ && after && k < controls_.levels.count(); ++k)
    shares.push_back(edge_->staying(k, true));
  for (std::size_t c = 0; c < components.size(); ++c) {
    if (components[c].measure == Measure::ratio) continue;
    const FieldViews air = staying_weights(components.subspan(c, 1), after);
    LatticeBalance& lattice = lattices_.try_emplace(c, ledger_.air).first->second;
    after ? lattice.correct(components[c].levels, air, shares, *scheme_->departures())
          : lattice.expect(components[c].levels, air);
  }
}

void SchemeTransport::step(Tracers tracers, bool /*wanted*/, Tally& checks) {
  unsettled_ = false;
  if (edge_) edge_->trace(time(), time_after(steps() + 1));
  const std::vector<Component> components = separate(tracers);
  std::vector<Sum> own_masses;
  for (std::size_t c = 0; c < components.size() && controls_.conserve && !edge_; ++c)
    own_masses.push_back(
        ledger_.air.own_mass(views_of(components[c].levels), components[c].measure));
  stretch_amounts(tracers, false);
  std::vector<Field*> fields;
  for (const auto& [levels, measure, tracer] : components) {
    for (Field& level : levels) fields.push_back(&level);
  }
  std::vector<double> masses;
  if (controls_.conserve)
    checks.total(own_masses, [&](auto totals) { masses.assign(totals.begin(), totals.end()); });
  std::vector<double> offsets(tracers.size());
  for (std::size_t t = 0; t < offsets.size(); ++t) offsets[t] = envelopes_[t].last_low;
  losses_.before_step(checks, staying_weights(components, false), tracers, std::move(offsets));
  std::vector<OpenEdge::Sums> before;
  if (edge_) add_up(components, false, checks, before);
  if (data_of(cloud_).domain().land() != nullptr) expect_masses(components);

  balance_amounts(components, false);
  const FieldViews carried = views_of(fields);
  const double end = time_after(steps() + 1);
  if (density_) fields.push_back(&density_->begin_step(time(), end, checks));
  bounds_.resize(controls_.limiter || controls_.conserve ? fields.size() : 0);
  if (components.size() == tracers.size() && std::ranges::none_of(ledger_.accounts, is_ratio)) {
    std::vector<double> floors;
    for (std::size_t t = 0; t < tracers.size(); ++t)
      floors.push_back(negligible * std::max(envelopes_[t].last_high, -envelopes_[t].last_low));
    scheme_->allow_zeros(floors);
  }
  scheme_->advance(time(), end, fields, bounds_, checks);
  stepped_ = true;
  ledger_.air.set_time(end);
  if (edge_ && scheme_->departures() != nullptr) edge_->take_origins(*scheme_->departures());

  if (density_) {
    density_->end_step(bounds_.empty() ? nullptr : &bounds_.back(),
                       density_->is_traced() ? scheme_->compression() : nullptr,
                       edge_ ? edge_->exposures() : std::span<const double>(), checks);
    if (balance_) balance_air();
    if (edge_) edge_->fade(0, density_->logarithm().values(), {});
    checks.then([this] { ledger_.air.set_density(density_->logarithm().values()); });
  }
  find_compression();
  balance_amounts(components, true);
  // Only the fixer needs the air's mass to be right before the step's last reduction.
  if (edge_ || (controls_.conserve && (density_ || masses.empty()))) checks.settle();
  unsettled_ = density_ && !controls_.conserve && !edge_;
  if (edge_) {
    close_step(components, before);
  } else if (!bounds_.empty()) {
    fix(components, masses);
  }
  for (std::size_t c = 0; c < components.size(); ++c) {
    find_ranges(checks, cloud_, components[c].levels, tracers.levels,
                [this, c, t = components[c].tracer](auto found) { check_sound(c, t, found[0]); });
  }
  losses_.after_step(checks, staying_weights(components, true), tracers, [this](std::size_t t) {
    return unsettled_ && is_ratio(ledger_.accounts[t]) ? density_->correction() : 1;
  });
  checks.then([this, count = tracers.size()] { warn_of_losses(count); });
  scheme_->finish(carried);
  combine(tracers);
}

void SchemeTransport::find_compression() {
  if (std::ranges::all_of(ledger_.accounts, is_ratio) ||
      (!density_ && !controls_.levels.has_pressure()))
    return;
  const std::vector<double>* traced = scheme_->compression();
  brought_ = traced != nullptr ? *traced : density_->compression();
  const std::span<const double> areas = cloud_.areas();
  for (std::size_t first = 0; first < brought_->size(); first += areas.size()) {
    for (std::size_t i = 0; i < areas.size(); ++i) {
      double& factor = (*brought_)[first + i];
      if (edge_ && edge_->exposures()[first + i] < 1)
        factor = std::pow(factor, edge_->exposures()[first + i]);
      factor *= areas[i];
    }
  }
}

FieldViews SchemeTransport::weights(std::span<const Component> components, bool compressed) const {
  const std::size_t n = cloud_.points().size();
  FieldViews all;
  for (const Component& component : components) {
    const bool brought = compressed && brought_ && component.measure != Measure::ratio;
    const bool rough = unsettled_ && component.measure == Measure::ratio;
    for (std::size_t k = 0; k < controls_.levels.count(); ++k)
      all.push_back(brought                               ? std::span(*brought_).subspan(k * n, n)
                    : rough                               ? density_->rough_columns()
                    : component.measure == Measure::ratio ? ledger_.air.columns(Measure::ratio)
                                                          : cloud_.areas());
  }
  return all;
}

void SchemeTransport::combine(Tracers tracers) const {
  // A footprint is a ratio. With levels it is stepped as an amount all the same, so that the fixer
  // weighs it by the air that the step brought.
  if (recorder_.plan.alone) return;
  stretch_amounts(tracers, true);
  const std::span<const double> areas = cloud_.areas();
  for (std::size_t t = 0; brought_ && t < tracers.size(); ++t) {
    const Account& account = ledger_.accounts[t];
    for (std::size_t k = 0; account.measure != Measure::ratio && k < tracers.levels; ++k) {
      const std::span<double> values = tracers[t][k].values();
      for (std::size_t i = 0; i < areas.size(); ++i)
        values[i] *= (*brought_)[k * areas.size() + i] / areas[i];
      if (account.background.empty()) continue;
      std::ranges::transform(values, account.background[k].values(), values.begin(), std::plus<>());
    }
  }
}

void SchemeTransport::limit(const Component& component, std::span<const Layer> layers) {
  if (!controls_.limiter) return;
  // The smoother would reach across land.
  if (component.measure != Measure::ratio && data_of(cloud_).domain().land() == nullptr) {
    if (!smoother_) smoother_.emplace(cloud_);
    return clip_keeping_mass(layers, cloud_.areas(), *smoother_);
  }
  for (const Layer& layer : layers) clip(layer.values, layer.bounds);
}

void SchemeTransport::fix(std::span<const Component> components, std::span<const double> masses) {
  const Event event("SpdLimit");
  const MPI_Comm comm = cloud_.comm();
  const FieldViews air = weights(components, true);
  for (std::size_t c = 0, f = 0; c < components.size(); ++c) {
    std::vector<Layer> layers;
    for (std::size_t k = 0; k < components[c].levels.size(); ++k, ++f)
      layers.push_back(
          {components[c].levels[k].values(), bounds_[f], air[f], ledger_.air.layers[k]});
    limit(components[c], layers);
    if (!controls_.conserve) continue;
    Interval range{envelopes_[c].last_low, envelopes_[c].last_high};
    // An amount may leave its range, and an even one has no other room for its mass.
    if (components[c].measure != Measure::ratio)
      range = {std::min(range.low, 0.0), range.high + std::abs(range.high)};
    ledger_.accounts[components[c].tracer].budget.fixed += restore_mass(
        comm, layers, masses[c], controls_.limiter ? std::optional(range) : std::nullopt);
  }
  if (controls_.conserve && std::ranges::any_of(ledger_.accounts, is_ratio) && density_ &&
      density_->unresolved() > much_air) {
    warn(
        "the wind has piled the air into places narrower than the nodes' spacing, so keeping the "
        "mass now distorts the tracers; use -wind_nondivergent or more nodes, or drop -conserve");
  }
}

void SchemeTransport::check_sound(std::size_t component, std::size_t tracer, Interval range) {
  Envelope& envelope = envelopes_[component];
  const auto [low, high] = range;
  const double size = std::max(std::abs(envelope.low), std::abs(envelope.high));
  const double slack = blown_up * std::max(envelope.high - envelope.low, size / 100);
  if (low < envelope.low - slack || high > envelope.high + slack) {
    fail(
        "{} blew up, from [{:.3g}, {:.3g}] to [{:.3g}, {:.3g}]. Use -dissipation "
        "1 or more, -limiter, a lower -degree or a larger -support, {}",
        name_of(tracer), envelope.low, envelope.high, low, high,
        scheme_->departures() != nullptr ? "or more -steps" : "more -steps, or -scheme sl");
  }
  envelope.last_low = low;
  envelope.last_high = high;
}

void SchemeTransport::warn_of_losses(std::size_t count) {
  const std::string sharper = data_of(cloud_).domain().land() != nullptr ? "particles" : "map";
  for (std::size_t f = 0; f < count; ++f) {
    // A budget, where there is one, tells more of the mass.
    const bool mass_changed = !keeps_budgets_ && losses_.mass_changed(f);
    // Air that piles up or thins out changes the variance too.
    if (controls_.levels.has_pressure() && !controls_.limiter && mass_changed) {
      warn_of_drift(f);
    } else if (losses_.unresolved(f, controls_.limiter)) {
      warn_of(f,
              "is no longer resolved by the nodes, and has lost much of its detail; use -scheme " +
                  sharper + ", or raise -n");
    }
    if (controls_.limiter && !controls_.conserve && mass_changed)
      warn_of(f,
              "has lost or gained over 5% of its mass under -limiter; add -conserve, or use "
              "-scheme " +
                  sharper);
  }
}

SavedState SchemeTransport::state() {
  SavedState state{.fields = scheme_->history()};
  losses_.save(state);
  if (density_) append_field(cloud_, density_->logarithm().values(), state.fields);
  return state;
}

void SchemeTransport::restore(SavedState& state, Tracers tracers, bool former) {
  if (density_) {
    density_->resume(state.take_last(1, "density, which this wind needs")[0]);
    ledger_.air.set_density(density_->logarithm().values());
  }
  losses_.resume(state);
  if (!former || !density_ || std::ranges::all_of(ledger_.accounts, is_ratio))
    return scheme_->resume(state.fields);
  // Former ratios become amounts. What the scheme remembers of them is then of no use.
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    const std::span<double> values = tracers[t][0].values();
    for (std::size_t i = 0; !is_ratio(ledger_.accounts[t]) && i < values.size(); ++i)
      values[i] *= ledger_.air.density(i);
  }
}

}  // namespace spindrift
