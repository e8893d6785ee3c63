// What a step on the nodes does in a region or a sea.
#include "parallel/profile.hpp"
#include "transport/scheme_transport.hpp"

namespace spindrift {

void SchemeTransport::add_up(std::span<const Component> components, bool after, Tally& totals,
                             std::vector<OpenEdge::Sums>& sums) const {
  sums.resize(components.size());
  for (std::size_t c = 0; c < components.size(); ++c)
    edge_.value().add_up(weights(components.subspan(c, 1), after), views_of(components[c].levels),
                         after, totals, sums[c]);
}

FieldViews SchemeTransport::staying_weights(std::span<const Component> components, bool after) {
  FieldViews air = weights(components, after);
  if (!edge_) return air;
  const std::size_t n = cloud_.points().size();
  staying_.resize(air.size() * n);
  for (std::size_t f = 0; f < air.size(); ++f) {
    const std::span<double> own = std::span(staying_).subspan(f * n, n);
    std::ranges::transform(air[f], edge_->staying(f % controls_.levels.count(), after), own.begin(),
                           std::multiplies());
    air[f] = own;
  }
  return air;
}

std::span<const Field> SchemeTransport::outside_of(const Component& component) const {
  if (component.measure == Measure::mixed) return {};
  return ledger_.accounts[component.tracer].outside;
}

void SchemeTransport::expect_masses(std::span<const Component> components) {
  if (!balance_) balance_.emplace(cloud_);
  if (edge_.value().has_moved()) balance_->aim(edge_->arrivals());
  const std::span<const double> staying = edge_->staying(0, false);
  expected_.assign(components.size() + 1, {});
  for (std::size_t c = 0; c < expected_.size(); ++c) {
    const bool air = c == components.size();
    if (air ? !density_ : components[c].measure == Measure::ratio) continue;
    std::vector<double> masses(staying.size());
    for (std::size_t i = 0; i < masses.size(); ++i)
      masses[i] = staying[i] * cloud_.areas()[i] *
                  (air ? ledger_.air.density(i) : components[c].levels[0].values()[i]);
    expected_[c] = balance_->expect(masses);
  }
}

void SchemeTransport::balance_air() {
  constexpr double least_density = 1e-6;
  const std::span<double> values = density_.value().logarithm().values();
  for (double& value : values) value = std::exp(value);
  balance_.value().correct(values, cloud_.areas(), edge_.value().staying(0, true),
                           expected_.back());
  for (double& value : values) value = std::log(std::max(value, least_density));
}

void SchemeTransport::close_step(std::span<const Component> components,
                                 std::span<const OpenEdge::Sums> before) {
  const Event event("SpdEdge");
  const OpenEdge& edge = edge_.value();
  const std::size_t count = controls_.levels.count();
  const auto layers_of = [&](std::size_t c, const FieldViews& air) {
    std::vector<Layer> layers;
    for (std::size_t k = 0, f = c * count; k < count; ++k, ++f)
      layers.push_back(
          {components[c].levels[k].values(), bounds_[f], air[f], ledger_.air.layers[k]});
    return layers;
  };
  for (std::size_t c = 0; c < components.size() && controls_.limiter; ++c)
    limit(components[c], layers_of(c, weights(components, true)));

  for (std::size_t c = 0; c < components.size() && balance_; ++c) {
    if (components[c].measure == Measure::ratio) continue;
    const std::span<double> values = components[c].levels[0].values();
    balance_->correct(values, weights(components, true)[c], edge.staying(0, true), expected_[c]);
    // A pile against a coast is no blow-up, and the fixer must not clip it.
    const auto [low, high] = global_extremes(cloud_.comm(), values);
    note_range(c, {low, high});
    for (std::size_t i = 0; i < values.size() && !bounds_.empty(); ++i) {
      bounds_[c].low[i] = std::min(bounds_[c].low[i], values[i]);
      bounds_[c].high[i] = std::max(bounds_[c].high[i], values[i]);
    }
  }

  std::vector<OpenEdge::Sums> after;
  Tally totals(cloud_.comm());
  add_up(components, true, totals, after);
  totals.settle();
  const auto range_of = [&](std::size_t c) {
    return Interval{envelopes_[c].last_low, envelopes_[c].last_high};
  };
  const auto background_of = [&](std::size_t c) {
    return components[c].measure == Measure::ratio
               ? std::clamp(0.0, range_of(c).low, range_of(c).high)
               : 0;
  };
  if (controls_.conserve) {
    const FieldViews air = staying_weights(components, true);
    FieldViews shares;
    for (std::size_t k = 0; k < count; ++k) shares.push_back(edge.staying(k, true));
    for (std::size_t c = 0; c < components.size(); ++c) {
      const bool bounded = controls_.limiter && components[c].measure == Measure::ratio;
      ledger_.accounts[components[c].tracer].budget.fixed +=
          restore_mass_within(cloud_.comm(), layers_of(c, air), shares,
                              mass_to_keep(before[c], after[c], background_of(c)),
                              {controls_.limiter, background_of(c),
                               bounded ? range_of(c) : Interval{-HUGE_VAL, HUGE_VAL}});
    }
    add_up(components, true, totals, after);
    totals.settle();
  }

  for (std::size_t c = 0; c < components.size(); ++c) {
    const std::span<const Field> outside = outside_of(components[c]);
    if (data_of(cloud_).domain().is_open()) {
      book_crossing(before[c], after[c],
                    after[c].staying - mass_to_keep(before[c], after[c], background_of(c)),
                    !outside.empty(), ledger_.accounts[components[c].tracer]);
    }
    for (std::size_t k = 0; k < count; ++k)
      edge.fade(k, components[c].levels[k].values(),
                outside.empty() ? std::span<const double>() : outside[k].values());
  }
}

}  // namespace spindrift
