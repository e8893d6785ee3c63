#pragma once

#include <petscsys.h>

namespace spindrift {

/// While it lives, PETSc finds out who sends to whom by the method that suits one communicator.
///
/// PETSc picks that method once for each process, by the size of the first communicator that it
/// meets. Ranks that met different ones would wait for each other for ever. So any call that may
/// set up a PETSc exchange needs one of these. The process's own choice, or its lack of one, is
/// put back at the end.
class SameDiscovery {
 public:
  explicit SameDiscovery(MPI_Comm comm);
  ~SameDiscovery();
  SameDiscovery(const SameDiscovery&) = delete;
  SameDiscovery& operator=(const SameDiscovery&) = delete;

 private:
  PetscBuildTwoSidedType former_ = PETSC_BUILDTWOSIDED_NOTSET;
};

}  // namespace spindrift
