#pragma once

#include <mpi.h>

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "geometry/air.hpp"
#include "geometry/parcel.hpp"
#include "operators/regrid.hpp"

namespace spindrift {

/// Gives a tracer's first values at this rank's places, which may be anywhere in the air.
/// Collective.
using FirstValues = std::function<std::vector<double>(std::span<const Parcel>)>;

/// Evaluates a function of true pressures. It throws unless the values are finite, and then calls
/// the tracer `name`.
FirstValues first_values_of(MPI_Comm comm, std::string name, LevelFunction function, Sky sky = {});

/// The same values at every pressure. Empty if the interpolant is.
FirstValues first_values_of(Interpolant interpolant);

}  // namespace spindrift
