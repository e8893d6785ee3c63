#pragma once

#include "schemes/scheme.hpp"
#include "spindrift/schemes/controls.hpp"
#include "spindrift/wind/wind.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// Collective.
std::unique_ptr<Scheme> make_semi_lagrangian(const Cloud& cloud, const Wind& wind, double dt,
                                             const Controls& controls, const Kriging& kriging);

}  // namespace spindrift
