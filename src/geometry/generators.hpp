#pragma once

#include <mpi.h>

#include <cstdint>

#include "geometry/regular_grid.hpp"
#include "spindrift/geometry/point.hpp"
#include "support/buffer.hpp"

namespace spindrift {

// Each returns this rank's even share of the rows, and the same rows on any rank count.
Buffer<Point> phyllotaxis_points(MPI_Comm comm, std::int64_t n);
Buffer<Point> icosahedral_points(MPI_Comm comm, std::int64_t n);
Buffer<Point> random_points(MPI_Comm comm, std::int64_t n, std::uint64_t seed);
/// Collective.
Buffer<Point> minimum_energy_points(MPI_Comm comm, std::int64_t n);

/// Those of the spiral's points that lie in a box, in their order but not evenly shared.
/// Collective.
Buffer<Point> phyllotaxis_points(MPI_Comm comm, std::int64_t n, const LonLatBox& box);

/// The longitude of node i of a phyllotaxis spiral, from 0 to 2π.
double golden_longitude(std::int64_t i);

/// The number 10k² + 2 nearest to n.
std::int64_t icosahedral_count(std::int64_t n);

}  // namespace spindrift
