#pragma once

#include "operators/interpolator.hpp"
#include "spindrift/schemes/controls.hpp"
#include "wind/trajectories.hpp"
#include "wind/wind_model.hpp"

// How finely a semi-Lagrangian step interpolates and traces, and how much it damps.

namespace spindrift {

/// The strength of the patches' hyperviscosity. A rough wind needs eight times as much.
double patch_damping(const Wind& wind, const Controls& controls);

/// The patches for these settings. Throws if they are out of range.
PatchShape patch_shape(const Kriging& kriging);

/// The errors allowed in a step's trajectory: well under those of the interpolation. Collective.
TrajectoryLimits limits_for(const Cloud& cloud, const Levels& levels, WindQuality wind);

}  // namespace spindrift
