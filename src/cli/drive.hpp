#pragma once

#include <functional>

#include "options/table.hpp"
#include "run/problem.hpp"
#include "run/report.hpp"

namespace spindrift {

/// Takes a run to its end, calling `after_step` if there is one, and returns its figures. After the
/// first step, `review` judges the solver options that went unused. Collective.
Report drive(Run& run, const OptionReview& review, const std::function<void()>& after_step = {});

/// A run of a problem with the program's PETSc options, ready to drive. Collective.
Run set_up(const Inputs& inputs);

/// Solves a problem quietly, with no files. Collective.
Report simulate(MPI_Comm comm, const Problem& problem, const OptionReview& review = {});

/// Writes to standard output from the first rank only.
void say(MPI_Comm comm, const std::string& text);

}  // namespace spindrift
