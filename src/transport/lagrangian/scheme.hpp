#pragma once

#include "spindrift/transport/stepper.hpp"
#include "transport/scheme.hpp"

namespace spindrift {

/// Throws unless the settings are within their limits.
void check_kriging(const Kriging& kriging);

/// Collective.
std::unique_ptr<Scheme> make_semi_lagrangian(const Cloud& cloud, const Wind& wind,
                                             const Controls& controls, const Kriging& kriging);

}  // namespace spindrift
