#include "parallel/discovery.hpp"

#include "parallel/petsc.hpp"

namespace spindrift {
namespace {

/// The process's choice, if it has made one. Asking for it would make one, and PETSc reads the
/// option only then; so whether the option is read tells the two apart.
PetscBuildTwoSidedType standing_choice() {
  Handle<PetscOptions, PetscOptionsDestroy> probe;
  check(PetscOptionsCreate(probe.reset()));
  check(PetscOptionsSetValue(probe.get(), "-build_twosided", "allreduce"));
  check(PetscOptionsPush(probe.get()));
  PetscBuildTwoSidedType type = PETSC_BUILDTWOSIDED_NOTSET;
  const PetscErrorCode code = PetscCommBuildTwoSidedGetType(PETSC_COMM_SELF, &type);
  check(PetscOptionsPop());
  check(code);
  PetscBool read = PETSC_FALSE;
  check(PetscOptionsUsed(probe.get(), "build_twosided", &read));
  return read ? PETSC_BUILDTWOSIDED_NOTSET : type;
}

}  // namespace

// One rank needs it too, or its choice would stay with the process.
SameDiscovery::SameDiscovery(MPI_Comm comm) : former_(standing_choice()) {
  check(PetscCommBuildTwoSidedSetType(PETSC_COMM_SELF, PETSC_BUILDTWOSIDED_NOTSET));
  PetscBuildTwoSidedType chosen = PETSC_BUILDTWOSIDED_NOTSET;
  check(PetscCommBuildTwoSidedGetType(comm, &chosen));
}

SameDiscovery::~SameDiscovery() { (void)PetscCommBuildTwoSidedSetType(PETSC_COMM_SELF, former_); }

}  // namespace spindrift
