#pragma once

#include <string>

namespace spindrift {

struct BenchmarkSettings {
  /// Each time is the least of so many.
  int repeats = 5;
  /// Multiplies every node count, for a quick look.
  double scale = 1;
  /// A shell command that builds the same GMLS weights by other means, and prints as its last line
  /// the seconds that its search and its weights took.
  std::string peer;
};

/// Prints the speed of the kernels on this process alone, as ratios of times taken side by side.
void run_benchmarks(const BenchmarkSettings& settings);

}  // namespace spindrift
