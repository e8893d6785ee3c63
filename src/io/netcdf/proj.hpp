#pragma once

#include <span>
#include <string>
#include <vector>

#include "spindrift/geometry/point.hpp"

namespace spindrift::input {

/// The points of a projected grid, row after row of y. The axes are in metres, or else in the
/// projection's own unit. `definition` is in any form that PROJ takes. A point beyond the
/// projection is NaN. Throws, naming `label`, if PROJ refuses the definition or the build lacks
/// PROJ.
std::vector<Point> unproject(const std::string& definition, std::span<const double> xs,
                             std::span<const double> ys, bool in_metres, const std::string& label);

}  // namespace spindrift::input
