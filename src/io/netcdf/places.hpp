#pragma once

#include "io/data_file.hpp"
#include "io/netcdf/coordinates.hpp"
#include "io/netcdf/mesh.hpp"
#include "io/netcdf/projection.hpp"

namespace spindrift::input {

/// How a variable lies on the sphere.
struct Footprint {
  Places places;
  /// The dimensions that a slice spans, in the order of its values: the last varies fastest.
  std::vector<Dimension> shape;
  /// Nodes have one of these.
  std::optional<Horizontal> coordinates;
  std::optional<MeshNodes> mesh;
  /// A grid's own axes, if it is projected or rotated.
  std::optional<Projected> projected;
};

Footprint find_footprint(const Dataset& file, const Variable& data);

/// The lattice of a footprint whose places have columns.
Lattice read_lattice(const Dataset& file, const Variable& data, const Footprint& footprint);

/// As DataVariable::turned.
bool is_turned(const Dataset& file, const Variable& data);

/// The planet's radius in metres, if the variable's grid mapping states it.
std::optional<double> find_radius(const Dataset& file, const Variable& data);

}  // namespace spindrift::input
