#pragma once

#include "operators/interpolator.hpp"
#include "schemes/scheme.hpp"
#include "spindrift/schemes/controls.hpp"
#include "spindrift/wind/wind.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// The strength of the patches' hyperviscosity. A rough wind needs eight times as much.
double patch_damping(const Wind& wind, const Controls& controls);

/// The patches for these settings. Throws if they are out of range.
PatchShape patch_shape(const Kriging& kriging);

/// Collective.
std::unique_ptr<Scheme> make_semi_lagrangian(const Cloud& cloud, const Wind& wind, double dt,
                                             const Controls& controls, const Kriging& kriging);

}  // namespace spindrift
