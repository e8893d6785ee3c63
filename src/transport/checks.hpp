#pragma once

#include <string>

#include "spindrift/schemes/controls.hpp"
#include "spindrift/wind/wind.hpp"

namespace spindrift {

/// Throws unless the levels and the wind suit each other.
void check_levels(const Levels& levels, const Wind& wind);
/// Throws if there are levels, saying that this scheme does not take them.
void refuse_levels(const std::string& scheme, const Levels& levels);

/// Throws unless a step length and controls are usable.
void check_controls(double dt, const Controls& controls);
/// Also throws if they, or the wind's traits, differ between the ranks. Collective.
void check_controls(MPI_Comm comm, const Wind& wind, double dt, const Controls& controls);

}  // namespace spindrift
