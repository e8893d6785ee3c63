#pragma once

#include "options/table.hpp"
#include "run/problem.hpp"

namespace spindrift {

struct SuiteStudy {
  SchemeSettings scheme;
  Controls controls;
  Generator generator = Generator::phyllotaxis;
  /// The steps in one period of the flow. By default they suit the scheme.
  std::optional<std::int64_t> steps;
  /// The node counts, ascending.
  std::vector<std::int64_t> sizes{1500, 3000, 6000, 12000, 24000};
  std::string prefix = "suite";
  OptionReview review;
};

/// Runs the suite of Lauritzen, Skamarock, Prather and Taylor (2012): convergence and minimal
/// resolution over the sizes, then filaments and mixing at the last of them. Prints its tables, and
/// writes PREFIX.md, PREFIX.png and one PREFIX_*.csv for each. Collective.
void run_suite(MPI_Comm comm, const SuiteStudy& study);

}  // namespace spindrift
