#pragma once

#include <petscksp.h>
#include <petscsf.h>

#include <exception>
#include <memory>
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

/// Whether a preconditioner has been set up, so that its blocks exist.
bool is_set_up(PC pc);

template <class Raw>
PetscObject as_object(Raw raw) {
  return reinterpret_cast<PetscObject>(raw);
}

/// Whether a PETSc object has one of these types.
template <class Raw>
bool has_type(Raw raw, std::initializer_list<const char*> types) {
  for (const char* type : types) {
    PetscBool same = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(raw), type, &same));
    if (same) return true;
  }
  return false;
}

/// Calls `work(in, out)` on the arrays of two vectors.
template <class Work>
void on_arrays(Vec from, Vec to, const Work& work) {
  const double* in = nullptr;
  double* out = nullptr;
  check(VecGetArrayRead(from, &in));
  check(VecGetArrayWrite(to, &out));
  work(in, out);
  check(VecRestoreArrayWrite(to, &out));
  check(VecRestoreArrayRead(from, &in));
}

/// Runs the body of a function that PETSc calls, turning an exception into a PETSc error.
template <class Body>
PetscErrorCode for_petsc(const Body& body) noexcept {
  try {
    body();
  } catch (const std::exception& error) {
    return PetscError(PETSC_COMM_SELF, __LINE__, "for_petsc", __FILE__, PETSC_ERR_LIB,
                      PETSC_ERROR_INITIAL, "%s", error.what());
  }
  return petsc_success;
}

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

/// Keeps `data` alive for as long as a PETSc object lives, under a name.
void attach(PetscObject object, const char* name, std::shared_ptr<void> data);

/// What was attached under that name, or null.
void* attached(PetscObject object, const char* name);

}  // namespace spindrift
