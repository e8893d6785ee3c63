// What a flow map does in a region. Its budget needs the tracers on the nodes at every step.
#include "transport/map_transport.hpp"

namespace spindrift {
namespace {

/// `conserve` scales a tracer by no more than this in a step. A larger error is that of a few
/// nodes, which is all that a plume has when it has nearly left.
constexpr double most_scaling = 0.1;

}  // namespace

void MapTransport::find_inflows(std::span<const Outline::Tracer> given) {
  for (std::size_t t = 0; t < given.size(); ++t) {
    const std::vector<Field>& fields = ledger_.accounts[t].outside;
    if (fields.empty()) continue;
    History outside{.source = given[t].first_values, .clipped = true};
    if (const std::optional<double> inflow = given[t].inflow)
      outside.source = [value = *inflow](std::span<const Parcel> places) {
        return std::vector(places.size(), value);
      };
    if (!outside.source) outside.values = joined_levels(fields);
    tracers_[t].outside = std::make_shared<History>(std::move(outside));
    if (!tracers_[t].parts.empty()) tracers_[t].parts[0].history.outside = tracers_[t].outside;
  }
}

Samples MapTransport::carried_values() {
  Samples found = reader_.read_on_nodes(chain_, histories(stale_air_), chain_.now());
  if (density_ && stale_air_) set_density(std::move(found.back()));
  Samples sums(tracers_.size(),
               std::vector<double>(cloud_.points().size() * controls_.levels.count()));
  auto next = found.begin();
  for (std::size_t t = 0; t < sums.size(); ++t) {
    for (const Part& part : tracers_[t].parts) {
      if (part.weight == 0) continue;
      const std::vector<double> values = unstretched(part, std::move(*next++));
      for (std::size_t i = 0; i < values.size(); ++i) sums[t][i] += part.weight * values[i];
    }
  }
  return sums;
}

std::vector<OpenEdge::Sums> MapTransport::open_step() {
  if (!carried_) carried_ = carried_values();
  edge_.value().trace(time(), time_after(steps() + 1));
  return add_up(false);
}

std::vector<OpenEdge::Sums> MapTransport::add_up(bool after) {
  const std::size_t levels = controls_.levels.count();
  std::vector<OpenEdge::Sums> sums(tracers_.size());
  Tally totals(cloud_.comm());
  for (std::size_t t = 0; t < sums.size(); ++t) {
    edge_.value().add_up(FieldViews(levels, ledger_.air.columns(ledger_.accounts[t].measure)),
                         split_levels(carried_.value()[t], levels), after, totals, sums[t]);
  }
  totals.settle();
  return sums;
}

// Half the step's decay comes before the wind, and half after.
void MapTransport::close_step(std::span<const OpenEdge::Sums> before) {
  carried_ = carried_values();
  std::vector<OpenEdge::Sums> after = add_up(true);
  const auto scale = [](OpenEdge::Sums sums, double factor) {
    return OpenEdge::Sums{sums.air, factor * sums.staying, factor * sums.inside,
                          factor * sums.crossing, factor * sums.crossing_size};
  };
  for (std::size_t t = 0; t < tracers_.size(); ++t) {
    Account& account = ledger_.accounts[t];
    const double left = std::max(std::exp(-tracers_[t].decay_rate * dt_ / 2), 1e-150);
    const OpenEdge::Sums first = scale(before[t], left);
    OpenEdge::Sums last = scale(after[t], 1 / left);
    const bool flows_in = tracers_[t].outside != nullptr;
    const double wanted =
        mass_to_keep(first, last, flows_in && first.air > 0 ? first.staying / first.air : 0);
    const auto rescale = [&](double factor) {
      for (Part& part : tracers_[t].parts) part.weight *= factor;
      for (double& value : (*carried_)[t]) value *= factor;
      last = scale(last, factor);
    };
    if (controls_.conserve && !flows_in &&
        std::abs(wanted - last.staying) < most_scaling * std::abs(last.staying)) {
      account.budget.fixed += wanted - last.staying;
      rescale(wanted / last.staying);
    }
    double error = controls_.conserve ? 0 : last.staying - wanted;
    // Between the window and the edge too the nodes may miss or overweigh a filament. That is no
    // outflow, beyond what the wind can have taken.
    if (!flows_in && last.inside > 0 && 2 * first.crossing_size < first.inside) {
      const double lost = first.inside - last.inside + error;
      const double excess = std::clamp(lost, first.crossing - first.crossing_size / 2,
                                       first.crossing + first.crossing_size / 2) -
                            lost;
      if (controls_.conserve) {
        account.budget.fixed -= excess;
        rescale(1 - excess / last.inside);
      } else {
        error += excess;
      }
    }
    book_crossing(first, last, error, flows_in, account);
    account.budget.decayed += (1 - left) * (before[t].inside + last.inside);
  }
}

}  // namespace spindrift
