// A host that runs on its first two ranks, then on all of them, and then uses PETSc itself.

#include <petscvec.h>

#include <cmath>
#include <cstdio>

#include "parallel/petsc.hpp"
#include "spindrift/spindrift.hpp"

namespace {

using namespace spindrift;

void move_a_tracer(MPI_Comm comm) {
  const Cloud cloud = Cloud::phyllotaxis(comm, 2000);
  const Wind wind([](Point x, double /*t*/) { return Velocity{std::hypot(x.x, x.y), 0}; });
  Bdf2 eulerian(assemble(cloud, Gmls{}), wind, 0.01);
  SemiLagrangian lagrangian(cloud, wind, 0.1);
  Field tracer = cloud.sample([](Point x) { return x.x; });
  eulerian.advance(tracer);
  lagrangian.advance(tracer);
}

/// Every rank adds to the first entry, so the assembly needs a discovery.
double assemble_own_vector() {
  Vector vector;
  check(VecCreateMPI(MPI_COMM_WORLD, 1, PETSC_DETERMINE, vector.reset()));
  check(VecSetValue(vector.get(), 0, 1, ADD_VALUES));
  check(VecAssemblyBegin(vector.get()));
  check(VecAssemblyEnd(vector.get()));
  double sum = 0;
  check(VecSum(vector.get(), &sum));
  return sum;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const Environment petsc(argc, argv);
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm two = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank < 2 ? 0 : MPI_UNDEFINED, 0, &two);
    if (two != MPI_COMM_NULL) {
      move_a_tracer(two);
      MPI_Comm_free(&two);
    }
    move_a_tracer(MPI_COMM_WORLD);
    const double sum = assemble_own_vector();
    if (rank == 0) std::printf("%g ranks\n", sum);
  } catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
  }
}
