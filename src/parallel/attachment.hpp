#pragma once

#include <memory>

#include "parallel/petsc.hpp"

namespace spindrift {

/// Keeps `data` alive for as long as a PETSc object lives, under a name.
void attach(PetscObject object, const char* name, std::shared_ptr<void> data);

/// What was attached under that name, or null.
void* attached(PetscObject object, const char* name);

}  // namespace spindrift
