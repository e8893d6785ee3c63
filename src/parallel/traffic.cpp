#include "parallel/traffic.hpp"

#include "parallel/petsc.hpp"

namespace spindrift {

void log_collective() {
#ifdef PETSC_USE_LOG
  ++petsc_allreduce_ct;
#endif
}

void log_message([[maybe_unused]] std::size_t bytes) {
#ifdef PETSC_USE_LOG
  ++petsc_isend_ct;
  petsc_isend_len += static_cast<double>(bytes);
#endif
}

void log_flops(double flops) { check(PetscLogFlops(flops)); }

}  // namespace spindrift
