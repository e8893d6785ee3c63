#pragma once

#include "run/processes.hpp"
#include "run/report.hpp"
#include "transport/transport.hpp"

namespace spindrift {

/// Adds the tracers' figures at the transport's time to `report`. Collective.
void assess_tracers(Transport& transport, const WindOrigin& wind, const TracerSet& set,
                    Report& report);

/// Adds their budgets, if there are processes, and drops the errors of the tracers whose exact
/// solution those change. Warns if the transport has lost or gained much mass. Collective.
void add_budgets(Transport& transport, TracerSet& set, const Processes& processes,
                 const Controls& controls, Report& report);

}  // namespace spindrift
