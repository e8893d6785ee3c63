#pragma once

#include <string>

#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// A NetCDF variable, on a grid or on scattered nodes, interpolated to the cloud. Of several times
/// it takes the last. Collective.
Field read_tracer(const Cloud& cloud, const std::string& path, const std::string& variable);

}  // namespace spindrift
