#include "parallel/petsc.hpp"

#include <petsc/private/petscimpl.h>

#include "support/fail.hpp"

namespace spindrift {

void throw_petsc_error(PetscErrorCode code) {
  const char* general = nullptr;
#if PETSC_VERSION_GE(3, 23, 0)
  const char* specific = nullptr;
#else
  char* specific = nullptr;
#endif
  (void)PetscErrorMessage(code, &general, &specific);
  if (specific != nullptr && *specific != '\0') fail("PETSc: {}", specific);
  fail("PETSc: {}", general != nullptr ? general : "unknown error");
}

void mark_changed(PetscObject object) { check(PetscObjectStateIncrease(object)); }

bool any_option_starts_with(const std::string& start) {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const bool found = (" " + std::string(all)).find(" -" + start) != std::string::npos;
  check(PetscFree(all));
  return found;
}

}  // namespace spindrift
