#pragma once

#include <mpi.h>

#include <span>
#include <string>

#include "run/report.hpp"

namespace spindrift {

/// Whether any machine has more of the communicator's ranks than cores for them. Collective.
bool cores_are_shared(MPI_Comm comm);

/// The bytes a second that the slowest rank reads from memory while all of them read. Collective.
double memory_bandwidth(MPI_Comm comm);

/// Seconds for a reduction of one number. Collective.
double reduction_time(MPI_Comm comm);

/// Makes peak_memory_mb() start again from the memory now in use, where the system allows that.
void forget_peak_memory();

/// A barrier at which ranks sleep, so that they take no time from those still working. Collective.
void wait_quietly(MPI_Comm comm);

/// How often the first rank called a kernel while stepping, and for how long.
struct KernelUse {
  double calls = 0;
  double seconds = 0;
};

/// One run of a scaling study.
struct Measurement {
  Report report;
  KernelUse products;
  KernelUse preconditioner;
  KernelUse patches;
  bool shared_cores = false;
  /// Bytes a second for each rank, and seconds for one reduction; 0 where cores are shared.
  double bandwidth = 0;
  double reduction = 0;
};

struct Projection {
  double nodes = 1e9;
  double ranks = 1e4;
  /// Seconds for a message, and bytes a second for each rank.
  double latency = 2e-6;
  double bandwidth = 4e8;
};

/// Checks a model of the step against the runs, the first of which is on one rank, and then
/// projects it. Returns a table and its explanation.
std::string model_report(std::span<const Measurement> runs, const Projection& target);

}  // namespace spindrift
