#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "spindrift/geometry/point.hpp"

namespace spindrift {

/// The values of -nodes_columns, for a text file that does not show what its columns are.
/// The first, "auto", decides from the header or the ranges.
std::vector<std::string> node_column_choices();

/// This rank's part of the rows of a text or NetCDF node file, as unit vectors. Lower ranks hold
/// earlier rows. Collective.
std::vector<Point> read_nodes(MPI_Comm comm, const std::string& path,
                              const std::string& columns = "auto");

}  // namespace spindrift
