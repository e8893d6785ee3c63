#pragma once

#include <span>
#include <string>

#include "study/measurement.hpp"

namespace spindrift {

/// A size of run, and what is assumed of its machine.
struct Projection {
  double nodes = 1e9;
  double ranks = 1e4;
  /// Seconds for a message, and bytes a second for each rank.
  double latency = 2e-6;
  double bandwidth = 4e8;
  /// Bytes a second that all the ranks together write to the file system.
  double disk_bandwidth = 1e10;
};

/// Checks a model of the step against the runs, which ascend in ranks. Then it projects a step, and
/// the whole run with its files. Returns tables and their explanation.
std::string model_report(std::span<const Measurement> runs, const Projection& target);

}  // namespace spindrift
