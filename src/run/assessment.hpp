#pragma once

#include "run/report.hpp"
#include "run/sources.hpp"

namespace spindrift {

/// The figures of the tracers at the stepper's time. `initial` holds them at time 0. Collective.
void assess_tracers(const Settings& settings, const Cloud& cloud, const Stepper& stepper,
                    std::span<const TracerSource> sources, std::span<const Field> initial,
                    std::span<const Field> tracers, Report& report);

}  // namespace spindrift
