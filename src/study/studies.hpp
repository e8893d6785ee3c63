#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>

#include "options/table.hpp"
#include "run/problem.hpp"
#include "study/model.hpp"

namespace spindrift {

struct ScalingStudy {
  /// In a weak study each rank has `n` nodes, and the step shrinks with their spacing.
  bool weak = false;
  /// Each run is the fastest of so many.
  int repeats = 1;
  /// The fewest ranks to run on.
  int first_ranks = 1;
  std::string prefix = "scaling";
  Projection projection;
};

/// Runs a job on the fewest ranks, on twice as many and so on, and on all. Prints the figures, and
/// writes PREFIX.csv, PREFIX.md and PREFIX.png. Collective.
void run_scaling(MPI_Comm comm, const Job& job, const ScalingStudy& study);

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

/// Prints the paper's error and timing tables, with our figures beside its own, for up to `largest`
/// nodes. `data` is a folder of published minimum-energy sets named as me06400.txt; where it has
/// none of the right size, the nodes are generated. Collective.
void regenerate_paper(MPI_Comm comm, const std::string& data, std::int64_t largest);

struct BenchmarkSettings {
  /// Each time is the least of so many.
  int repeats = 5;
  /// Multiplies every node count, for a quick look.
  double scale = 1;
  /// A shell command that builds the same GMLS weights by other means, and prints as its last line
  /// the seconds that its search and its weights took.
  std::string peer;
  /// A wind on levels. If one is given, releases in it are timed in place of the kernels.
  std::string release_wind;
  /// The solver of another build. If one is given, whole runs of the two are timed in place of all
  /// else.
  std::string against;
};

/// The time, error and memory of whole runs, by this build's solver and by the settings' other one.
std::string compare_builds(const BenchmarkSettings& settings);

/// The time that whole runs of particles take in the settings' wind, and their errors.
std::string time_releases(const BenchmarkSettings& settings);

/// Prints the speed of the kernels on this process alone, as ratios of times taken side by side.
void run_benchmarks(const BenchmarkSettings& settings);

}  // namespace spindrift
