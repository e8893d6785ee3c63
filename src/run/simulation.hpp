#pragma once

#include <functional>

#include "run/report.hpp"
#include "run/settings.hpp"

namespace spindrift {

/// How a run deals with the program around it.
struct Surroundings {
  /// Whether to describe the run and show its progress.
  bool talkative = false;
  /// Asked after each step of a run with a checkpoint. If any rank says yes, the run saves its
  /// state and throws.
  std::function<bool()> must_stop;
  /// Shown the tracers at the end, on every rank.
  std::function<void(const Cloud&, std::span<const Field>)> inspect;
};

/// Carries out a whole run, with its files. Collective.
Report simulate(MPI_Comm comm, const Settings& settings, const Surroundings& surroundings = {});

}  // namespace spindrift
