#include "transport/recorder.hpp"

#include <algorithm>
#include <utility>

#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {

Recorder::Recorder(const Cloud& cloud, Recording wanted, std::size_t tracers)
    : plan(std::move(wanted)), exposures(plan.stations.size() * tracers), comm_(cloud.comm()) {
  while (integrals.size() < tracers * plan.layers) integrals.emplace_back(cloud);
}

Recorder::Look Recorder::look(Tracers tracers, const Samples& own) const {
  Look seen{{}, std::vector<double>(exposures.size())};
  const std::size_t first = even_share(comm_, std::ssize(plan.stations)).begin;
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    for (const Field& layer : tracers[t].first(plan.layers))
      seen.layers.emplace_back(layer.values().begin(), layer.values().end());
    for (std::size_t s = 0; t < own.size() && s < own[t].size(); ++s)
      seen.at_stations[(first + s) * tracers.size() + t] = own[t][s];
  }
  if (!exposures.empty()) reduce_in_place(comm_, seen.at_stations, MPI_SUM);
  return seen;
}

void Recorder::add(const Look& before, const Look& after, double dt) {
  const auto add_to = [&](std::span<double> sums, std::span<const double> a,
                          std::span<const double> b) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += dt / 2 * (a[i] + b[i]);
  };
  for (std::size_t f = 0; f < integrals.size(); ++f)
    add_to(integrals[f].values(), before.layers[f], after.layers[f]);
  add_to(exposures, before.at_stations, after.at_stations);
}

void Recorder::save(const Cloud& cloud, SavedState& state) const {
  if (!exposures.empty()) state.numbers["exposures"] = exposures;
  if (!integrals.empty()) state.add("integrals", {static_cast<double>(integrals.size())});
  for (const Field& integral : integrals) append_field(cloud, integral.values(), state.fields);
}

void Recorder::restore(SavedState& state) {
  if (state.numbers["exposures"].size() == exposures.size()) exposures = state.numbers["exposures"];
  const std::vector<double>& count = state.numbers["integrals"];
  std::vector<Field> saved =
      state.take_last(count.empty() ? 0 : static_cast<std::size_t>(count[0]), "integrals");
  if (integrals.empty()) return;
  if (saved.size() != integrals.size())
    fail(
        "the checkpoint has no integrals from time 0; drop -output_integral, or run from the "
        "start");
  integrals = std::move(saved);
}

}  // namespace spindrift
