#pragma once

#include <mpi.h>

#include <string>

namespace spindrift {

/// A bound on the memory of some ranks together.
struct MemoryLimit {
  /// Infinite if it is not known.
  double bytes = 0;
  /// How many ranks of the communicator share those bytes.
  int ranks = 1;
  /// Whether a control group or ulimit sets it, as Slurm and containers do, rather than the
  /// machine.
  bool of_job = false;
};

/// The bound that leaves this rank the least: its machine's memory, its own address space, or the
/// limit of its Linux control group (version 1 or 2) or of one above that. /proc and /sys are
/// sought under `root`. Collective.
MemoryLimit memory_limit(MPI_Comm comm, const std::string& root = "");

}  // namespace spindrift
