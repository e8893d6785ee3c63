#include "spindrift/parallel/environment.hpp"

#include <array>
#include <csignal>

#include "parallel/mpi.hpp"
#include "parallel/petsc.hpp"

namespace spindrift {

Environment::Environment(int& argc, char**& argv) {
  PetscBool running = PETSC_FALSE;
  check(PetscInitialized(&running));
  if (running) return;

  // PETSc makes its world communicator return errors. A caller's own MPI calls would then fail
  // unseen, so the communicator gets its handler back.
  int mpi_running = 0;
  check_mpi(MPI_Initialized(&mpi_running));
  const MPI_Comm world = PETSC_COMM_WORLD != MPI_COMM_NULL ? PETSC_COMM_WORLD : MPI_COMM_WORLD;
  MPI_Errhandler handler = MPI_ERRORS_ARE_FATAL;
  if (mpi_running != 0) check_mpi(MPI_Comm_get_errhandler(world, &handler));
  // PETSc reports these signals as crashes, though they come from outside: a closed pipe, a closed
  // terminal, a request to stop. So what the process did with them before is put back.
  constexpr std::array signals{SIGPIPE, SIGHUP, SIGTERM, SIGQUIT, SIGURG};
  std::array<struct sigaction, signals.size()> saved{};
  for (std::size_t k = 0; k < signals.size(); ++k) sigaction(signals[k], nullptr, &saved[k]);

  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  owner_ = true;
  for (std::size_t k = 0; k < signals.size(); ++k) sigaction(signals[k], &saved[k], nullptr);
  check_mpi(MPI_Comm_set_errhandler(world, handler));
  if (mpi_running != 0) check_mpi(MPI_Errhandler_free(&handler));
}

Environment::~Environment() {
  if (owner_) (void)PetscFinalize();
}

}  // namespace spindrift
