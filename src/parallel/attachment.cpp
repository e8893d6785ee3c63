#include "parallel/attachment.hpp"

namespace spindrift {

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
