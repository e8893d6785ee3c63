// Carries a tracer in a wind of your own, and checks it against the exact solution.

#include <cmath>
#include <spindrift/spindrift.hpp>

int main(int argc, char** argv) {
  const spindrift::Environment petsc(argc, argv);
  const auto cloud = spindrift::Cloud::phyllotaxis(MPI_COMM_WORLD, 10'000);

  // A jet that turns each circle of latitude at its own rate, and strengthens with time.
  const auto rate = [](spindrift::Point x) { return 1 - x.z * x.z; };
  const spindrift::Wind wind(
      [&](spindrift::Point x, double t) {
        return spindrift::Velocity{.east = 2 * t * rate(x) * std::cos(latitude(x)), .north = 0};
      },
      {.nondivergent = true});
  const auto exact = [&](spindrift::Point x, double t) {
    return std::cos(latitude(x)) * std::cos(longitude(x) - t * t * rate(x));
  };

  auto tracer = cloud.sample([&](spindrift::Point x) { return exact(x, 0); });
  spindrift::SemiLagrangian stepper(cloud, wind, 0.1);
  for (int step = 0; step < 15; ++step) stepper.advance(tracer);

  const auto answer = cloud.sample([&](spindrift::Point x) { return exact(x, stepper.time()); });
  double error = 0;
  VecAXPY(tracer.vec(), -1, answer.vec());
  VecNorm(tracer.vec(), NORM_INFINITY, &error);
  PetscPrintf(cloud.comm(), "largest error at t = %g: %.2e\n", stepper.time(), error);
  return error < 1e-5 ? 0 : 1;
}
