#include "processes/ledger.hpp"

#include "support/fail.hpp"

namespace spindrift {

std::vector<Sum> Ledger::own_masses(Tracers tracers) const {
  std::vector<Sum> sums(tracers.size());
  for (std::size_t t = 0; t < sums.size(); ++t)
    sums[t] = air.own_mass(views_of(tracers[t]), accounts[t].measure);
  return sums;
}

std::vector<double> Ledger::masses(Tracers tracers) const {
  std::vector<Sum> sums = own_masses(tracers);
  reduce_in_place(air.cloud.comm(), sums);
  std::vector<double> totals(sums.size());
  std::ranges::transform(sums, totals.begin(), &Sum::value);
  return totals;
}

std::vector<double> Ledger::book_changes(Tracers tracers, std::span<const double> before) {
  std::vector<double> now = masses(tracers);
  for (std::size_t t = 0; t < before.size(); ++t) {
    const double gain = now[t] - before[t];
    if (!std::isfinite(gain))
      fail("a process has left tracer {} with values that are not finite", t + 1);
    if (std::abs(gain) > 1e-14 * std::abs(now[t])) accounts[t].book(gain);
  }
  return now;
}

}  // namespace spindrift
