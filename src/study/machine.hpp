#pragma once

#include <mpi.h>

// What a study measures of the machine, apart from its runs.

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

}  // namespace spindrift
