#pragma once

#include <mpi.h>

#include <span>

#include "approx/displacement.hpp"
#include "geometry/parcel.hpp"

namespace spindrift {

/// A traveller at each of this rank's places.
Buffer<Traveller> travellers_at(MPI_Comm comm, std::span<const Parcel> places);

/// Copies of the travellers that this rank made, wherever they are now, in their first order.
/// Collective.
Buffer<Traveller> collect(MPI_Comm comm, std::span<const Traveller> travellers);

/// Where each traveller is.
Buffer<Parcel> places_of(std::span<const Traveller> travellers);

/// The mean distance in radians between two lists of places. Height counts a hundredfold, since the
/// atmosphere's features are about that flat. Collective.
double mean_distance(MPI_Comm comm, std::span<const Parcel> a, std::span<const Parcel> b);

}  // namespace spindrift
