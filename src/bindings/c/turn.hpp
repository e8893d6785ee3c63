#pragma once

#include <mpi.h>

#include <mutex>

// PETSc, netCDF and ecCodes are not safe for threads, so calls take turns.

namespace spindrift {

/// It is recursive, since a wind may consult another run.
std::recursive_mutex& turn_lock();

/// Throws unless MPI lets this thread work on those ranks. It does not communicate.
void check_thread(MPI_Comm comm);

/// Swaps a turn that this thread holds for one that it holds on all the ranks at once. Otherwise
/// two threads could each have the turn on one rank, and wait for the other's. Collective.
void take_turn_together(MPI_Comm comm, std::unique_lock<std::recursive_mutex>& turn);

}  // namespace spindrift
