// The operators alone: u_t = Δu on the sphere, by PETSc's Crank-Nicolson, against the exact
// solution.

#include <petscts.h>

#include <cmath>
#include <spindrift/spindrift.hpp>

int main(int argc, char** argv) {
  const spindrift::Environment petsc(argc, argv);
  const auto cloud = spindrift::Cloud::icosahedral(MPI_COMM_WORLD, 4000);
  const auto laplacian =
      spindrift::laplacian(cloud, spindrift::Mkls{.degree = 3, .support = 14, .power = 7});

  // A harmonic of degree l decays as exp(-l(l + 1)t). These have degrees 1 and 5.
  const auto exact = [&](double t) {
    return cloud.sample([t](spindrift::Point x) {
      return std::exp(-2 * t) * x.z +
             std::exp(-30 * t) * std::pow(std::cos(latitude(x)), 5) * std::cos(5 * longitude(x));
    });
  };
  constexpr double final_time = 0.05;
  auto u = exact(0);

  spindrift::Handle<TS, TSDestroy> ts;
  PetscCall(TSCreate(cloud.comm(), ts.reset()));
  PetscCall(TSSetType(ts.get(), TSCN));
  PetscCall(TSSetProblemType(ts.get(), TS_LINEAR));
  PetscCall(TSSetRHSFunction(ts.get(), nullptr, TSComputeRHSFunctionLinear, nullptr));
  PetscCall(TSSetRHSJacobian(ts.get(), laplacian.get(), laplacian.get(),
                             TSComputeRHSJacobianConstant, nullptr));
  KSP ksp = nullptr;
  PC pc = nullptr;
  PetscCall(TSGetKSP(ts.get(), &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCBJACOBI));  // PETSc's default on one rank cannot factor MATMPIAIJ
  PetscCall(TSSetTimeStep(ts.get(), final_time / 50));
  PetscCall(TSSetMaxTime(ts.get(), final_time));
  PetscCall(TSSetExactFinalTime(ts.get(), TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts.get()));
  PetscCall(TSSolve(ts.get(), u.vec()));

  double error = 0;
  PetscCall(VecAXPY(u.vec(), -1, exact(final_time).vec()));
  PetscCall(VecNorm(u.vec(), NORM_INFINITY, &error));
  PetscCall(PetscPrintf(cloud.comm(), "largest error at t = %g: %.2e\n", final_time, error));
  return error < 2e-4 ? 0 : 1;
}
