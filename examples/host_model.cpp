// A host model with its own PETSc, communicator, grid, wind arrays and chemistry.
//
//     host_model [DECAY_RATE [FILE]]
//
// FILE gets the longitude, latitude and final tracer of every cell, in the host's order.

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numbers>
#include <spindrift/spindrift.hpp>
#include <vector>

namespace {

constexpr int rows = 60;
constexpr int steps = 50;
constexpr double dt = 0.02;

void run(MPI_Comm comm, double decay, const char* path) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);

  // The host's reduced grid, dealt out in bands of latitude.
  std::vector<spindrift::Point> cells;
  std::vector<double> smoke;
  for (int row = rank * rows / ranks; row < (rank + 1) * rows / ranks; ++row) {
    const double lat = std::numbers::pi * ((row + 0.5) / rows - 0.5);
    const int count = static_cast<int>(std::lround(2 * rows * std::cos(lat)));
    for (int i = 0; i < count; ++i) {
      cells.push_back(spindrift::from_lon_lat(2 * std::numbers::pi * i / count, lat));
      smoke.push_back(std::exp(4 * (cells.back().x - 1)));
    }
  }

  const auto cloud = spindrift::Cloud::from_points(comm, cells);
  spindrift::NodalWind wind(cloud, {.nondivergent = true});
  const auto supply_wind = [&](double t) {
    std::vector<double> east;
    std::vector<double> north;
    for (const spindrift::Point x : cells) {
      east.push_back(std::cos(latitude(x)) + std::cos(t) * x.z * std::sin(longitude(x)));
      north.push_back(std::cos(t) * std::cos(longitude(x)));
    }
    wind.set(t, east, north);
  };
  // Its solver reads -smoke_ksp_type and the like, and leaves the host's options alone.
  spindrift::Bdf2 stepper(assemble(cloud, spindrift::Gmls{}), wind, dt,
                          {.options_prefix = "smoke_"});

  supply_wind(0);
  for (int step = 1; step <= steps; ++step) {
    supply_wind(step * dt);
    auto tracer = cloud.from_given_order(smoke);
    stepper.advance(tracer);
    smoke = cloud.to_given_order(tracer);
    for (double& value : smoke) value *= std::exp(-decay * dt);  // the host's source term
  }
  PetscPrintf(comm, "mass at t = %g: %.6f\n", stepper.time(),
              stepper.mass(cloud.from_given_order(smoke)));

  if (path == nullptr) return;
  FILE* file = nullptr;
  PetscCallAbort(comm, PetscFOpen(comm, path, "w", &file));
  PetscFPrintf(comm, file, "lon_rad,lat_rad,smoke\n");
  for (std::size_t i = 0; i < cells.size(); ++i) {
    PetscSynchronizedFPrintf(comm, file, "%.17g,%.17g,%.17g\n", longitude(cells[i]),
                             latitude(cells[i]), smoke[i]);
  }
  PetscSynchronizedFlush(comm, file);
  PetscFClose(comm, file);
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &comm);
  run(comm, argc > 1 ? std::strtod(argv[1], nullptr) : 0.5, argc > 2 ? argv[2] : nullptr);
  MPI_Comm_free(&comm);
  return PetscFinalize();
}
