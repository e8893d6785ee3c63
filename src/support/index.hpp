#pragma once

#include <petscconf.h>

#include <cstdint>

namespace spindrift {

/// PetscInt, for code that must not depend on the rest of PETSc.
#ifdef PETSC_USE_64BIT_INDICES
using Index = std::int64_t;
#else
using Index = int;
#endif

}  // namespace spindrift
