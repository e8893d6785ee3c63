#pragma once

#include <span>
#include <vector>

#include "spindrift/geometry/cloud.hpp"
#include "transport/interpolator.hpp"

namespace spindrift {

/// Square cells in longitude and latitude. Rows run east from 180°W, and the first is the
/// southmost.
struct RegularGrid {
  std::int64_t rows = 0;

  std::int64_t columns() const { return 2 * rows; }
  /// In degrees. Whole indices give the centres of cells.
  double lon(double column) const { return (column + 0.5) * 180 / static_cast<double>(rows) - 180; }
  double lat(double row) const { return (row + 0.5) * 180 / static_cast<double>(rows) - 90; }
};

/// Each field on this rank's even share of the grid's rows. Values are clipped to the range of the
/// nearest nodes, so that interpolation adds no extrema. Collective.
std::vector<std::vector<double>> sample_on_grid(MPI_Comm comm, const Interpolator& interpolator,
                                                RegularGrid grid, std::span<const Field> fields);

}  // namespace spindrift
