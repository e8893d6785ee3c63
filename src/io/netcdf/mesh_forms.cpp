#include "io/netcdf/mesh.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <string>

#include "geometry/cloud_data.hpp"
#include "io/angles.hpp"
#include "io/healpix.hpp"
#include "io/netcdf/values.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// Gives some rows of one coordinate: 0, 1 or 2.
using Columns = std::function<std::vector<double>(std::size_t, Range)>;

/// The columns of a table whose dimension `along` counts the nodes.
Columns columns_of(const Variable& table, std::size_t along) {
  return [&table, along](std::size_t at, Range rows) { return read_line(table, along, at, rows); };
}

MeshNodes cartesian_nodes(const Dataset& file, std::int64_t count, const Columns& columns) {
  const auto read = [&file, columns](Range rows) {
    const double radius =
        std::hypot(columns(0, {0, 1})[0], columns(1, {0, 1})[0], columns(2, {0, 1})[0]);
    const std::array xyz = {columns(0, rows), columns(1, rows), columns(2, rows)};
    std::vector<Point> points;
    for (std::int64_t i = 0; i < rows.size(); ++i) {
      const Point x = {xyz[0][i], xyz[1][i], xyz[2][i]};
      const std::optional<Point> unit = from_cartesian(x, radius);
      if (!unit) {
        fail("{}: node {} is {:.6g} from the centre and node 0 is {:.6g}; give nodes on one sphere",
             file.path(), rows.begin + i, std::hypot(x.x, x.y, x.z), radius);
      }
      points.push_back(*unit);
    }
    return points;
  };
  return {count, read};
}

/// Three variables: MPAS's, plain ones, or those of a large Exodus file.
std::optional<MeshNodes> find_xyz(const Dataset& file) {
  for (const auto& [before, after] : {std::pair{"", "Cell"}, {"", ""}, {"coord", ""}}) {
    std::array<const Variable*, 3> axes{};
    for (int k = 0; k < 3; ++k) axes[k] = file.find(before + std::string(1, "xyz"[k]) + after);
    if (!std::ranges::all_of(
            axes, [&](const Variable* v) { return v && v->dimensions == axes[0]->dimensions; })) {
      continue;
    }
    return cartesian_nodes(file, count_nodes(file, axes[0]->dimensions),
                           [axes](std::size_t k, Range rows) {
                             return read_rows(*axes[k], axes[0]->dimensions, rows);
                           });
  }
  return {};
}

std::optional<MeshNodes> find_exodus(const Dataset& file) {
  const Variable* table = file.find("coord");
  if (table == nullptr || table->dimensions.size() != 2 || table->dimensions[0].size != 3)
    return {};
  return cartesian_nodes(file, count_nodes(file, {&table->dimensions[1], 1}),
                         columns_of(*table, 1));
}

/// The centres of the elements. They are optional, and the vertices stand in for them.
std::optional<MeshNodes> find_esmf(const Dataset& file) {
  const Variable* table = file.find("centerCoords");
  if (table == nullptr) table = file.find("nodeCoords");
  if (table == nullptr || table->dimensions.size() != 2 || table->dimensions[1].size < 2) return {};
  const std::int64_t count = count_nodes(file, {table->dimensions.data(), 1});
  const Columns columns = columns_of(*table, 0);
  const AngleUnit stated = angle_unit(table->text("units"));
  if (stated == AngleUnit::unknown && table->dimensions[1].size == 3) {
    return cartesian_nodes(file, count, columns);
  }
  const AngleUnit unit = stated == AngleUnit::unknown ? AngleUnit::degrees : stated;
  const auto read = [table, columns, unit](Range rows) {
    const std::vector<double> lon = columns(0, rows);
    const std::vector<double> lat = columns(1, rows);
    std::vector<Point> points;
    for (std::int64_t i = 0; i < rows.size(); ++i) {
      if (!std::isfinite(lon[i]) || !is_latitude(lat[i], unit)) {
        fail("{} has ({:.6g}, {:.6g}) at node {}, which is no longitude and latitude; mend it",
             table->label, lon[i], lat[i], rows.begin + i);
      }
      points.push_back(from_angles(lon[i], lat[i], unit));
    }
    return points;
  };
  return MeshNodes{count, read};
}

/// From CF's attributes, or the older ones that CDO writes.
Healpix read_healpix(const Variable& mapping) {
  double side = 0;
  for (const double level : mapping.numbers("refinement_level")) side = std::exp2(level);
  for (const double stated : mapping.numbers("healpix_nside")) side = stated;
  std::string order = lower_case(mapping.text("healpix_order"));
  if (order.empty()) order = lower_case(mapping.text("indexing_scheme"));
  if (order != "ring" && order != "nest" && order != "nested") {
    fail("{} has the HEALPix order {}; set its indexing_scheme to nested or ring", mapping.label,
         excerpt(order));
  }
  const bool whole = side >= 1 && side == std::floor(side);
  if (whole && 12 * side * side > static_cast<double>(most_nodes())) {
    fail("{} has {:.6g} HEALPix cells, over the limit of {}; take a coarser level", mapping.label,
         12 * side * side, most_nodes());
  }
  if (!whole || (order != "ring" && !std::has_single_bit(static_cast<std::uint64_t>(side)))) {
    fail("{} has {:.6g} HEALPix cells along a face; set its refinement_level, or its healpix_nside",
         mapping.label, side);
  }
  return {static_cast<std::int64_t>(side), order != "ring"};
}

std::optional<MeshNodes> find_healpix(const Dataset& file) {
  const Variable* mapping = nullptr;
  const Variable* numbers = nullptr;
  for (const Variable& v : file.variables()) {
    if (lower_case(v.text("grid_mapping_name")) == "healpix") mapping = &v;
    if (v.dimensions.size() == 1 && v.text("standard_name") == "healpix_index") numbers = &v;
  }
  if (mapping == nullptr) return {};
  const Healpix cells = read_healpix(*mapping);
  const auto read = [cells, numbers](Range rows) {
    std::vector<double> listed;
    if (numbers != nullptr) listed = read_rows(*numbers, numbers->dimensions, rows);
    std::vector<Point> points;
    for (std::int64_t i = 0; i < rows.size(); ++i) {
      if (numbers != nullptr &&
          !(listed[i] >= 0 && listed[i] < static_cast<double>(cells.size()))) {
        fail("{} has the cell {}, but they run from 0 to {}; check its refinement_level",
             numbers->label, listed[i], cells.size() - 1);
      }
      points.push_back(
          cells.centre(numbers != nullptr ? static_cast<std::int64_t>(listed[i]) : rows.begin + i));
    }
    return points;
  };
  if (numbers != nullptr) return MeshNodes{count_nodes(file, numbers->dimensions), read};
  // Two attributes can claim any size, so the data must bear it out.
  for (const Variable& v : file.variables()) {
    if (v.text("grid_mapping") != mapping->name ||
        std::ranges::count(v.dimensions, cells.size(), &Dimension::size) > 0) {
      continue;
    }
    fail(
        "{} has no dimension of the {} cells that its HEALPix mapping states; give the whole globe",
        v.label, cells.size());
  }
  return MeshNodes{cells.size(), read};
}

}  // namespace

std::optional<MeshNodes> find_mesh_nodes(const Dataset& file) {
  for (const auto find : {find_xyz, find_esmf, find_exodus, find_healpix}) {
    if (std::optional<MeshNodes> nodes = find(file)) return nodes;
  }
  return {};
}

std::int64_t count_nodes(const Dataset& file, std::span<const Dimension> shape) {
  double count = 1;
  for (const Dimension& dimension : shape) count *= static_cast<double>(dimension.size);
  if (count < 1 || count > static_cast<double>(most_nodes())) {
    fail("{} has {:.0f} nodes; give a file with {} to {}", file.path(), count, fewest_nodes,
         most_nodes());
  }
  return static_cast<std::int64_t>(count);
}

}  // namespace spindrift::input
