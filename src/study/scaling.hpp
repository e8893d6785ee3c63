#pragma once

#include "options/table.hpp"
#include "run/problem.hpp"
#include "study/model.hpp"

namespace spindrift {

struct ScalingStudy {
  /// In a weak study each rank has `n` nodes, and the step shrinks with their spacing.
  bool weak = false;
  /// Each run is the fastest of so many.
  int repeats = 1;
  std::string prefix = "scaling";
  Projection projection;
  OptionReview review;
};

/// Runs a problem on 1, 2, 4, … and all of the ranks. Prints the figures, and writes PREFIX.csv,
/// PREFIX.md and PREFIX.png. Collective.
void run_scaling(MPI_Comm comm, const Problem& problem, const ScalingStudy& study);

}  // namespace spindrift
