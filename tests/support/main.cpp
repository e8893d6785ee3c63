#include <gtest/gtest.h>
#include <petscsys.h>

#include <cstdlib>

#include "parallel/collective.hpp"
#include "spindrift/parallel/environment.hpp"

/// Runs every test on every rank. Ranks other than the first print their failures only.
int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  setenv("OMPI_MCA_io", "^ompio", 0);  // so that Open MPI's collective writes are tested too
  const spindrift::Environment petsc(argc, argv);
  // The ranks of a host may have chosen differently, and any exchange that relies on that hangs.
  const bool odd = spindrift::rank_of(PETSC_COMM_WORLD) % 2 != 0;
  (void)PetscCommBuildTwoSidedSetType(
      PETSC_COMM_SELF, odd ? PETSC_BUILDTWOSIDED_IBARRIER : PETSC_BUILDTWOSIDED_ALLREDUCE);
  if (spindrift::rank_of(PETSC_COMM_WORLD) != 0) {
    struct Failures : testing::EmptyTestEventListener {
      void OnTestPartResult(const testing::TestPartResult& result) override {
        if (result.failed()) std::cerr << result << std::endl;
      }
    };
    auto& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new Failures);
  }
  return RUN_ALL_TESTS();
}
