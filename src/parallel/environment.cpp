#include "spindrift/parallel/environment.hpp"

#include "parallel/petsc.hpp"

namespace spindrift {

Environment::Environment(int& argc, char**& argv) {
  PetscBool running = PETSC_FALSE;
  check(PetscInitialized(&running));
  if (running) return;
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  owner_ = true;
}

Environment::~Environment() {
  if (owner_) (void)PetscFinalize();
}

}  // namespace spindrift
