#pragma once

#include <span>
#include <vector>

#include "geometry/search.hpp"

namespace spindrift {

/// Marks a maximal subset of the nodes in which no two are closer than the smaller of their
/// `separations`. Only nodes that `nodes` can find, with a positive separation, take part. The
/// choice depends on positions alone. Collective.
std::vector<char> thin(const Search& nodes, std::span<const double> separations);

}  // namespace spindrift
