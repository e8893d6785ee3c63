#pragma once

#include <vector>

#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// Degrees from radians. An angle within rounding of a short decimal becomes that decimal, so that
/// a node given at 10° is not written at 10.000000000000002°.
double tidy_degrees(double radians);

/// The area of each of this rank's rows on the unit sphere. The rows of a repeated node share its
/// area evenly, so that sums over rows are integrals. Collective.
std::vector<double> row_areas(const Cloud& cloud);

/// The Voronoi cells of this rank's rows: `corners` anticlockwise corners each, in degrees.
struct RowCells {
  std::size_t corners = 0;
  std::vector<double> lon;
  std::vector<double> lat;
};

/// A cell with fewer corners than others repeats its last. A repeated node's later rows get a point
/// for a cell, so that regridders count it once. Collective.
RowCells row_cells(const Cloud& cloud);

}  // namespace spindrift
