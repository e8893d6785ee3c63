#pragma once

#include "io/data_file.hpp"
#include "io/netcdf/file.hpp"

namespace spindrift::input {

/// Whether a coordinate is of a model's levels, whatever its units say.
bool follows_ground(const Dataset& file, const Variable& levels);
/// Gives such an axis its formulas, if the file has them as CF, CAM, GFDL or CDO do.
void read_formulas(const Dataset& file, const Variable& levels, Axis& axis);

}  // namespace spindrift::input
