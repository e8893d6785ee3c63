#pragma once

#include <functional>
#include <span>

#include "geometry/search.hpp"

namespace spindrift {

/// Called with a node's local index and the corners of its cell, anticlockwise seen from outside.
using CellVisitor = std::function<void(std::size_t, std::span<const Point>)>;

/// Visits the Voronoi cell of each of this rank's nodes once, in no order. Throws if the nodes
/// leave part of their cover bare. `visit` must not throw or communicate. Collective.
void for_each_cell(const Search& nodes, const CellVisitor& visit);

/// The area of a cell.
double cell_area(Point node, std::span<const Point> corners);

/// The chord from a node to its cell's farthest corner.
double cell_radius(Point node, std::span<const Point> corners);

}  // namespace spindrift
