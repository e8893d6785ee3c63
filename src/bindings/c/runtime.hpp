#pragma once

#include <mpi.h>

// MPI and PETSc, for callers that have no Environment object to keep them running. Only one thread
// at a time may call these.

namespace spindrift::runtime {

/// Starts MPI unless it has been started.
void start_mpi();
bool mpi_is_running();
/// Throws unless it is.
void require_mpi();

/// Starts PETSc unless it is running. Ranks outside `comm` take no part. Collective.
void start_petsc(MPI_Comm comm);
bool petsc_is_running();

/// While this is set, each process starts PETSc by itself, and stops it again in `release`. The
/// host may then start it as if we never had.
void borrow_petsc(bool borrow);
/// Says that no run is left.
void release();

/// Stops PETSc and MPI, if they were started here.
void stop();

}  // namespace spindrift::runtime
