#pragma once

#include "spindrift/transport/stepper.hpp"
#include "transport/interpolator.hpp"
#include "transport/scheme.hpp"

namespace spindrift {

/// The patches for these settings, on even nodes or on others. Throws if they are out of range.
PatchShape patch_shape(const Kriging& kriging, bool uniform);

/// Collective.
std::unique_ptr<Scheme> make_semi_lagrangian(const Cloud& cloud, const Wind& wind,
                                             const Controls& controls, const Kriging& kriging);

}  // namespace spindrift
