#include "bindings/c/runtime.hpp"

#include <unistd.h>

#include <cstdlib>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "parallel/petsc.hpp"
#include "spindrift/parallel/environment.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift::runtime {
namespace {

bool started_mpi = false;
/// A plain pointer, since at exit it may be too late to finalise PETSc.
Environment* started_petsc = nullptr;
/// If PETSc was started on this process alone: the world that the host had set for it, or null.
std::optional<MPI_Comm> hosts_world;
bool borrowing = false;

bool mpi_has_begun() {
  int begun = 0;
  check_mpi(MPI_Initialized(&begun));
  return begun != 0;
}

bool mpi_has_ended() {
  int ended = 0;
  check_mpi(MPI_Finalized(&ended));
  return ended != 0;
}

std::vector<std::string> environment_names() {
  std::vector<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) names.push_back(split(*entry, '=')[0]);
  return names;
}

void stop_petsc() {
  if (started_petsc == nullptr || mpi_has_ended()) return;
  if (hosts_world) PETSC_COMM_WORLD = MPI_COMM_SELF;
  delete std::exchange(started_petsc, nullptr);
  if (hosts_world) PETSC_COMM_WORLD = *hosts_world;
  hosts_world.reset();
}

}  // namespace

void start_mpi() {
  if (mpi_has_begun()) return;
  const std::vector<std::string> before = environment_names();
  tune_open_mpi();
  int granted = 0;
  check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &granted));
  started_mpi = true;
  // A child process that inherited these would take itself for a part of this MPI job.
  for (const std::string& name : environment_names()) {
    if (!is_among(name, before)) unsetenv(name.c_str());
  }
}

bool mpi_is_running() { return mpi_has_begun() && !mpi_has_ended(); }

void require_mpi() {
  if (mpi_has_ended()) fail("MPI has been finalised, and cannot start again; finalise it last");
  if (!mpi_has_begun()) fail("MPI is not running; call MPI_Init first");
}

bool petsc_is_running() {
  PetscBool running = PETSC_FALSE;
  check(PetscInitialized(&running));
  return running != PETSC_FALSE;
}

void start_petsc(MPI_Comm comm) {
  const bool running = petsc_is_running();
  const bool some_apart = global_any(comm, running || borrowing);
  if (running) return;
  // PETSc starts collectively on its world, which must hold only ranks that are starting it now.
  hosts_world.reset();
  if (some_apart || size_of(comm) != size_of(MPI_COMM_WORLD))
    hosts_world = std::exchange(PETSC_COMM_WORLD, MPI_COMM_SELF);
  // The caller's handlers of signals stay. PETSc keeps these words for as long as it runs.
  static char program[] = "spindrift";
  static char option[] = "-no_signal_handler";
  static char* words[] = {program, option, nullptr};
  int count = 2;
  char** pointer = words;
  started_petsc = new Environment(count, pointer);
  // No run uses that world, but a host that goes on to use PETSc does.
  if (hosts_world) PETSC_COMM_WORLD = *hosts_world != MPI_COMM_NULL ? *hosts_world : MPI_COMM_WORLD;
}

void borrow_petsc(bool borrow) { borrowing = borrow; }

void release() {
  if (!borrowing || !hosts_world) return;
  stop_petsc();
  PetscFinalizeCalled = PETSC_FALSE;  // or petsc4py would not start it again
}

void stop() {
  stop_petsc();
  if (started_mpi && !mpi_has_ended()) check_mpi(MPI_Finalize());
}

}  // namespace spindrift::runtime
