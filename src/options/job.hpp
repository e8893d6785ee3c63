#pragma once

#include "options/groups.hpp"
#include "options/table.hpp"
#include "run/problem.hpp"

namespace spindrift {

/// All that the options of `spindrift` ask for. The command line and the other languages both do
/// it through these functions, so that an option means the same in each.
struct Job {
  static Job read(OptionTable& option, const CallersParts& callers = {});

  /// Checks the paths, and makes the run, which reads the options database in force. Collective.
  Run make_run(MPI_Comm comm) const;
  /// Adds the outputs, and goes on from the checkpoint if there is one. Collective.
  void attach_files(Run& run) const;
  /// Starts the run, and has its steps look out for SIGTERM. A Termination must live. Collective.
  static void watch(Run& run);
  /// Saves the checkpoint after a step, if it is due. If a step has seen SIGTERM, it does so and
  /// then throws. It follows the step's frame, so that a restart finds no gap. Collective.
  void save_if_due(Run& run) const;

  Problem problem;
  FileSettings files;
  OptionReview review;
};

}  // namespace spindrift
