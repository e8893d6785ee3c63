#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "io/netcdf/coordinates.hpp"
#include "io/netcdf/file.hpp"
#include "parallel/collective.hpp"
#include "spindrift/geometry/point.hpp"

namespace spindrift::input {

/// Nodes that a file gives in another form than a variable of longitudes and one of latitudes.
struct MeshNodes {
  std::int64_t count = 0;
  /// Some of them, as unit vectors. It does not communicate, and needs the file to be open.
  std::function<std::vector<Point>(Range)> read;
};

/// The nodes of a file with x, y and z, or of an ESMF, Exodus or HEALPix mesh.
std::optional<MeshNodes> find_mesh_nodes(const Dataset& file);

/// The number of nodes in a shape. Throws if that is none, or more than a cloud may have.
std::int64_t count_nodes(const Dataset& file, std::span<const Dimension> shape);

/// The positions of some rows. A known `unit` overrides the file's. Collective.
std::vector<Point> read_positions(MPI_Comm comm, const Horizontal& coordinates, Range rows,
                                  AngleUnit unit);

/// This rank's share of the nodes in a NetCDF file. `columns` is -nodes_columns. Collective.
std::vector<Point> read_mesh(MPI_Comm comm, const std::string& path, const std::string& columns);

}  // namespace spindrift::input
