#pragma once

#include <memory>

#include "cases/diagnostics.hpp"
#include "spindrift/processes/process.hpp"

// The terminator test of Lauritzen, Conley, Lamarque, Vitt and Taylor (2015). Sunlight splits X₂
// and X recombines: dX/dt = 2kX₂ - 2X² and dX₂/dt = X² - kX₂, per second. So X + 2X₂ is constant.

namespace spindrift {

/// X + 2X₂ at the start.
inline constexpr double terminator_sum = 4e-6;

/// X in equilibrium with that sum, which is where the test starts.
double terminator_equilibrium(Point x);

/// X after so many seconds at one place, exactly. X₂ is then (sum - X)/2.
double terminator_step(Point place, double x, double sum, double seconds);

/// The reaction of the first two tracers, X and X₂, on so many levels, in a run whose times are
/// `in_seconds`, or else whose flow has a period of 12 days.
std::shared_ptr<Process> make_terminator(const Cloud& cloud, std::size_t levels, bool in_seconds);

/// How far X + 2X₂ is from its constant. Collective.
Errors terminator_errors(const Cloud& cloud, const Field& x, const Field& x2);

}  // namespace spindrift
