#pragma once

#include <petscksp.h>
#include <petscsf.h>

#include <string>
#include <type_traits>

#include "spindrift/parallel/handle.hpp"
#include "support/index.hpp"

namespace spindrift {

static_assert(std::is_same_v<PetscScalar, double>, "Spindrift needs PETSc with real doubles");
static_assert(std::is_same_v<PetscInt, Index>);

using Vector = Handle<Vec, VecDestroy>;
using StarForest = Handle<PetscSF, PetscSFDestroy>;
using KrylovSolver = Handle<KSP, KSPDestroy>;

/// PETSc names this PETSC_SUCCESS from 3.19 on.
inline constexpr auto petsc_success = static_cast<PetscErrorCode>(0);

/// Throws Error with PETSc's message.
[[noreturn]] void throw_petsc_error(PetscErrorCode code);

inline void check(PetscErrorCode code) {
  if (code != petsc_success) throw_petsc_error(code);
}

/// Tells PETSc that an object's values changed behind its back, so that it drops cached norms.
void mark_changed(PetscObject object);

template <class Raw>
PetscObject as_object(Raw raw) {
  return reinterpret_cast<PetscObject>(raw);
}

/// Whether the options database holds an option whose name, after the dash, begins with `start`.
bool any_option_starts_with(const std::string& start);

/// Replaces one of a matrix's methods.
template <class Function>
void set_operation(Mat matrix, MatOperation operation, Function* function) {
#if PETSC_VERSION_GE(3, 24, 0)
  using Erased = PetscErrorCodeFn*;
#else
  using Erased = void (*)();
#endif
  check(MatSetOperation(matrix, operation, reinterpret_cast<Erased>(function)));
}

}  // namespace spindrift
