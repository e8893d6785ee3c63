#include "bindings/c/runtime.hpp"

#include <unistd.h>

#include <cstdlib>
#include <string>
#include <utility>
#include <vector>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "parallel/petsc.hpp"
#include "spindrift/parallel/environment.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

bool started_mpi = false;
/// A plain pointer, since at exit it may be too late to finalise PETSc.
Environment* started_petsc = nullptr;

bool mpi_has_begun() {
  int begun = 0;
  check_mpi(MPI_Initialized(&begun));
  return begun != 0;
}

std::vector<std::string> environment_names() {
  std::vector<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry) names.push_back(split(*entry, '=')[0]);
  return names;
}

}  // namespace

bool mpi_has_ended() {
  int ended = 0;
  check_mpi(MPI_Finalized(&ended));
  return ended != 0;
}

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

void require_mpi() {
  if (mpi_has_ended()) fail("MPI has been finalised, and cannot start again; finalise it last");
  if (!mpi_has_begun()) fail("MPI is not running; call MPI_Init first");
}

void start_petsc(MPI_Comm comm) {
  PetscBool running = PETSC_FALSE;
  check(PetscInitialized(&running));
  const bool some_running = global_any(comm, running != PETSC_FALSE);
  if (running) return;
  // PETSc starts collectively on its world, which must hold only ranks that are starting it now.
  if (some_running || size_of(comm) != size_of(MPI_COMM_WORLD)) PETSC_COMM_WORLD = MPI_COMM_SELF;
  // The caller's handlers of signals stay. PETSc keeps these words for as long as it runs.
  static char program[] = "spindrift";
  static char option[] = "-no_signal_handler";
  static char* words[] = {program, option, nullptr};
  int count = 2;
  char** pointer = words;
  started_petsc = new Environment(count, pointer);
}

void stop_runtime() {
  if (mpi_has_ended()) return;
  delete std::exchange(started_petsc, nullptr);
  if (started_mpi) check_mpi(MPI_Finalize());
}

QuietPetsc::QuietPetsc() {
  require_mpi();
  PetscBool running = PETSC_FALSE;
  check(PetscInitialized(&running));
  if (!running) fail("PETSc has been finalised; destroy every run before that");
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
}

QuietPetsc::~QuietPetsc() { (void)PetscPopErrorHandler(); }

}  // namespace spindrift
