#include "parallel/petsc.hpp"

#include <petsc/private/pcimpl.h>

#include "support/fail.hpp"

namespace spindrift {

void throw_petsc_error(PetscErrorCode code) {
  const char* general = nullptr;
#if PETSC_VERSION_GE(3, 25, 0)
  const char* specific = nullptr;
#else
  char* specific = nullptr;
#endif
  (void)PetscErrorMessage(code, &general, &specific);
  if (specific != nullptr && *specific != '\0') fail("PETSc: {}", specific);
  fail("PETSc: {}", general != nullptr ? general : "unknown error");
}

void mark_changed(PetscObject object) { check(PetscObjectStateIncrease(object)); }

bool is_set_up(PC pc) { return static_cast<bool>(pc->setupcalled); }

using Shared = std::shared_ptr<void>;

void attach(PetscObject object, const char* name, Shared data) {
  Handle<PetscContainer, PetscContainerDestroy> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.reset()));
  check(PetscContainerSetPointer(container.get(), new Shared(std::move(data))));
#if PETSC_VERSION_GE(3, 23, 0)
  check(PetscContainerSetCtxDestroy(container.get(), [](auto place) {
    delete *reinterpret_cast<Shared**>(place);
    return petsc_success;
  }));
#else
  check(PetscContainerSetUserDestroy(container.get(), [](void* pointer) {
    delete static_cast<Shared*>(pointer);
    return petsc_success;
  }));
#endif
  check(PetscObjectCompose(object, name, as_object(container.get())));
}

void* attached(PetscObject object, const char* name) {
  PetscObject container = nullptr;
  check(PetscObjectQuery(object, name, &container));
  if (container == nullptr) return nullptr;
  void* pointer = nullptr;
  check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer));
  return static_cast<Shared*>(pointer)->get();
}

}  // namespace spindrift
