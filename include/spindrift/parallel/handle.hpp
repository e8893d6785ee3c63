#pragma once

#include <petscmat.h>

#include <utility>

namespace spindrift {

/// Move-only owner of a PETSc object. Destruction is collective.
template <class Raw, PetscErrorCode (*Destroy)(Raw*)>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : raw_(std::exchange(other.raw_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(raw_, other.raw_);
    return *this;
  }
  ~Handle() { reset(); }

  /// The PETSc object, still owned by this handle; null if there is none.
  Raw get() const { return raw_; }

  /// Releases the object, and gives the address for a PETSc constructor to fill. Collective.
  Raw* reset() {
    if (raw_ != nullptr) (void)Destroy(&raw_);
    return &raw_;
  }

 private:
  Raw raw_ = nullptr;
};

/// An owned PETSc matrix.
using Matrix = Handle<Mat, MatDestroy>;

}  // namespace spindrift
