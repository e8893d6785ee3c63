#include "io/read/flux/flux.hpp"

#include <utility>

namespace spindrift::input {

Flux::Flux(const Cloud& cloud, Inventory inventory, double radius, std::optional<RunDate> start,
           Warnings warnings)
    : cloud_(cloud),
      inventory_(std::move(inventory)),
      warnings_(std::move(warnings)),
      placer_(cloud, inventory_, radius, warnings_),
      smoother_(cloud) {
  for (const std::string& doubt : inventory_.doubts) warnings_.add(cloud.comm(), doubt);
  for (const FluxSeries& series : inventory_.series) {
    clocks_.emplace_back(series, start);
    held_.emplace_back(Timeline{}, 3,
                       [this, &series](std::size_t number, std::vector<double>& values) {
                         values = read(series.records[number]);
                       });
  }
}

void Flux::judge(double from, double to) const {
  for (const FluxClock& clock : clocks_) {
    for (const std::string& doubt : clock.judge(from, to, inventory_.label))
      warnings_.add(cloud_.comm(), doubt);
  }
}

std::vector<double> Flux::integral(double from, double to) {
  std::vector<double> sums(cloud_.points().size());
  for (std::size_t s = 0; s < clocks_.size(); ++s) {
    for (const auto& [record, weight] : clocks_[s].weights(from, to)) {
      const std::vector<double>& values = held_[s].fetch(record);
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += weight * values[i];
    }
  }
  return sums;
}

std::vector<double> Flux::read(const FluxRecord& record) {
  std::vector<double> sums(cloud_.points().size());
  for (const FluxTerm& term : record.terms) {
    const std::vector<double> values = placer_.place(term);
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += term.weight * values[i];
  }
  smoother_.apply({&sums, 1});
  return sums;
}

}  // namespace spindrift::input
