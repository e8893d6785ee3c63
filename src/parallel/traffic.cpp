#include "parallel/traffic.hpp"

#include "parallel/petsc.hpp"

namespace spindrift {

// From 3.19 on, PETSc's events read a second counter, which each thread has.
#if !defined(PETSC_USE_LOG)
#define SPINDRIFT_COUNT(counter, amount) (void)(amount)
#elif PETSC_VERSION_GE(3, 19, 0)
#define SPINDRIFT_COUNT(counter, amount) check(PetscAddLogDouble(&(counter), &counter##_th, amount))
#else
#define SPINDRIFT_COUNT(counter, amount) (counter) += (amount)
#endif

void log_collective() { SPINDRIFT_COUNT(petsc_allreduce_ct, 1); }

void log_message(std::size_t bytes) {
  SPINDRIFT_COUNT(petsc_isend_ct, 1);
  SPINDRIFT_COUNT(petsc_isend_len, static_cast<double>(bytes));
}

void log_flops(double flops) { check(PetscLogFlops(flops)); }

}  // namespace spindrift
