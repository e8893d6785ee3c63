#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "geometry/air.hpp"
#include "spindrift/processes/process.hpp"

namespace spindrift {

/// What is kept of one tracer beside its values. The numbers are the same on every rank.
struct Account {
  std::string name;
  Measure measure = Measure::ratio;
  /// `final` is not kept up to date.
  Budget budget{};
  /// The mass of the absolute value of all that was there or was put in. Errors in mass are
  /// judged against it, since a tracer of both signs may have no mass.
  double gross = 0;
  /// For a mixed tracer, the part that is a ratio, on each level. It is empty after an edit, when
  /// all of the tracer is taken for that part.
  std::vector<Field> background{};

  /// In a region, its values outside on each level. It is empty where they are all 0.
  std::vector<Field> outside{};

  /// Counts a change that the caller has made: a gain as emitted, and a loss as decayed.
  void book(double gain) {
    (gain > 0 ? budget.emitted : budget.decayed) += std::abs(gain);
    gross += std::max(gain, 0.0);
    background.clear();
  }
};

/// The air that carries some tracers, and an account for each.
struct Ledger {
  Air air;
  std::vector<Account> accounts{};
  /// What has reached the ground of each tracer, in kg/m². It is empty unless any can. With dry
  /// deposition or washout, the dry part of each follows, and then the wet.
  std::vector<Field> deposits{};

  /// The mass of each tracer. Collective.
  std::vector<double> masses(Tracers tracers) const;
  /// This rank's part of them.
  std::vector<Sum> own_masses(Tracers tracers) const;
  /// Books what each tracer has gained since it had the masses `before`, beyond rounding, and
  /// returns those that it has now. Throws unless they are finite. Collective.
  std::vector<double> book_changes(Tracers tracers, std::span<const double> before);
};

/// The mass that a budget does not account for.
inline double imbalance_of(const Budget& b) {
  return b.final - (b.initial + b.emitted + b.inflow - b.decayed - b.deposited - b.outflow);
}

}  // namespace spindrift
