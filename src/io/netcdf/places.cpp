#include "io/netcdf/places.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/sphere.hpp"
#include "io/netcdf/values.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// The grid with these axes, which are in the file's units.
Places grid_of(const Horizontal& axes, std::vector<double> lon, std::vector<double> lat) {
  Extent lons;
  Extent lats;
  for (const double value : lon)
    if (!std::isnan(value)) lons.include(value);
  for (const double value : lat)
    if (!std::isnan(value)) lats.include(value);
  const AngleUnit unit =
      axes.unit() != AngleUnit::unknown ? axes.unit() : unit_from_ranges(lons, lats);
  const double divisor = unit == AngleUnit::radians ? one_degree : 1;
  const double sign = axes.lon_sign();
  for (double& value : lon) value /= sign * divisor;
  for (double& value : lat) value /= divisor;
  const std::int64_t size = std::ssize(lon) * std::ssize(lat);
  return {Places::Kind::grid, size, std::move(lon), std::move(lat)};
}

/// The values of a two-dimensional variable that varies along one dimension only, or none.
std::vector<double> as_axis(const Variable& v, std::size_t along) {
  const std::size_t across = v.dimensions[1 - along].size;
  const Range all{0, static_cast<std::int64_t>(v.dimensions[along].size)};
  std::vector<double> middle = read_line(v, along, across / 2, all);
  const auto same = [](double a, double b) { return std::abs(a - b) <= 1e-6 * (1 + std::abs(a)); };
  for (const std::size_t at : {across / 5, across - 1 - across / 3}) {
    if (!std::ranges::equal(middle, read_line(v, along, at, all), same)) return {};
  }
  return middle;
}

/// Many models write the axes of a plain grid as two-dimensional coordinates.
std::optional<Footprint> as_grid(const Horizontal& pair) {
  const std::vector<Dimension>& dimensions = pair.lon->dimensions;
  const auto is_axis = [](const Dimension& d) { return d.size >= 4 && d.size <= longest_axis; };
  if (dimensions.size() != 2 || !is_axis(dimensions[0]) || !is_axis(dimensions[1])) return {};
  for (const std::size_t along : {1, 0}) {
    std::vector<double> lon = as_axis(*pair.lon, along);
    if (lon.empty()) continue;
    std::vector<double> lat = as_axis(*pair.lat, 1 - along);
    if (lat.empty()) continue;
    return Footprint{grid_of(pair, std::move(lon), std::move(lat)),
                     {dimensions[1 - along], dimensions[along]},
                     pair};
  }
  return {};
}

/// The nodes that stand for a mesh in Places.
Range few_of(std::int64_t count) { return {count / 2, std::min(count / 2 + 16, count)}; }

Footprint on_nodes(const Dataset& file, const Horizontal& pair) {
  std::vector<Dimension> shape = pair.shape();
  // WRF repeats its coordinates for each time.
  if (shape.size() == 3 && is_time(file, shape[0])) shape.erase(shape.begin());
  Footprint found = {{Places::Kind::nodes, count_nodes(file, shape)}, shape, pair};
  const Range few = few_of(found.places.size);
  found.places.lons = read_rows(*pair.lon, found.shape, few);
  found.places.lats = read_rows(*pair.lat, found.shape, few);
  if (shape.size() == 2 && shape[0].size >= 4 && shape[1].size >= 4) {
    found.places.columns = static_cast<std::int64_t>(shape[1].size);
    for (const std::int64_t k : {std::int64_t{0}, found.places.size - 1}) {
      found.places.lons.push_back(read_rows(*pair.lon, shape, {k, k + 1})[0]);
      found.places.lats.push_back(read_rows(*pair.lat, shape, {k, k + 1})[0]);
    }
  }
  // With a NaN, the mesh would differ from itself.
  for (std::vector<double>* angles : {&found.places.lons, &found.places.lats})
    std::ranges::replace_if(
        *angles, [](double angle) { return std::isnan(angle); }, 0.0);
  return found;
}

/// Without coordinates, the cells are those of a mesh that the file describes in another way, or
/// else they lie along the longest dimension that is not time.
Footprint without_coordinates(const Dataset& file, const Variable& data) {
  if (std::optional<MeshNodes> mesh = find_mesh_nodes(file)) {
    for (const Dimension& d : data.dimensions) {
      if (static_cast<std::int64_t>(d.size) != mesh->count) continue;
      Places places = {Places::Kind::nodes, mesh->count};
      for (const Point x : mesh->read(few_of(mesh->count))) {
        places.lons.push_back(longitude(x));
        places.lats.push_back(latitude(x));
      }
      return {.places = std::move(places), .shape = {d}, .mesh = std::move(mesh)};
    }
  }
  const Dimension* longest = nullptr;
  for (const Dimension& d : data.dimensions) {
    if (!is_time(file, d) && (longest == nullptr || d.size >= longest->size)) longest = &d;
  }
  if (longest == nullptr) fail("{} has no dimension in space; name a field", data.label);
  const std::vector<Dimension> shape = {*longest};
  return {{Places::Kind::unplaced, count_nodes(file, shape)}, shape};
}

/// A lattice that only its projection places.
Footprint by_projection(const Dataset& file, const Projected& grid) {
  const std::vector shape{grid.y->dimensions[0], grid.x->dimensions[0]};
  Places places{Places::Kind::nodes, count_nodes(file, shape), read_axis(*grid.x),
                read_axis(*grid.y), static_cast<std::int64_t>(shape[1].size)};
  places.lats.push_back(
      static_cast<double>(std::hash<std::string>()(definition_of(*grid.mapping)) % 1'000'000'007));
  return {.places = std::move(places), .shape = shape, .projected = grid};
}

}  // namespace

Footprint find_footprint(const Dataset& file, const Variable& data) {
  for (const Dimension& d : data.dimensions) {
    if (d.size == 0) fail("{} is empty: {} has length 0", data.label, d.name);
  }
  const std::optional<Horizontal> pair = find_horizontal(file, &data);
  const std::optional<Projected> projected = find_projected(file, data);
  const bool mapped = projected && projected->mapping != nullptr &&
                      kind_of_grid(projected->mapping) != "curvilinear";
  // Axes that are true longitudes need no mapping, whatever that says. A rotated grid's only look
  // so.
  if (mapped &&
      (!pair || (pair->lon == projected->x && (kind_of_grid(projected->mapping) == "rotated" ||
                                               pair->unit() == AngleUnit::unknown))))
    return by_projection(file, *projected);
  if (!pair) return without_coordinates(file, data);
  if (pair->is_grid()) {
    return {grid_of(*pair, read_axis(*pair->lon), read_axis(*pair->lat)), pair->shape(), pair};
  }
  if (std::optional<Footprint> grid = as_grid(*pair)) return std::move(*grid);
  Footprint found = on_nodes(file, *pair);
  found.projected = projected;
  return found;
}

Lattice read_lattice(const Dataset& file, const Variable& data, const Footprint& footprint) {
  Lattice lattice{kind_of_grid(mapping_of(file, data)), footprint.places.columns};
  if (const std::optional<Projected>& grid = footprint.projected) {
    const std::vector<double> xs = read_axis(*grid->x);
    const int sign = xs.back() > xs[0] ? 1 : -1;
    lattice.x_axis =
        grid->x->dimensions[0] == footprint.shape[0] ? std::array{0, sign} : std::array{sign, 0};
    if (!footprint.coordinates) lattice.points = unproject(*grid);
  }
  if (const std::optional<Horizontal>& pair = footprint.coordinates) {
    const Range all{0, footprint.places.size};
    std::vector<double> lons = read_rows(*pair->lon, footprint.shape, all);
    std::vector<double> lats = read_rows(*pair->lat, footprint.shape, all);
    const Places degrees = grid_of(*pair, std::move(lons), std::move(lats));
    for (std::int64_t k = 0; k < all.end; ++k) {
      const bool placed = std::abs(degrees.lats[k]) <= 90.001 && std::abs(degrees.lons[k]) <= 720;
      lattice.points.push_back(
          placed ? from_angles(degrees.lons[k], degrees.lats[k], AngleUnit::degrees)
                 : Point{NAN, NAN, NAN});
    }
  }
  return lattice;
}

bool is_turned(const Dataset& file, const Variable& data) {
  // A file that has been warped onto a projection keeps its eastward winds, though not all may say
  // so.
  const auto has = [&](const char* name) {
    return std::ranges::any_of(file.variables(),
                               [&](const Variable& v) { return v.text("standard_name") == name; });
  };
  if (mapping_of(file, data) != nullptr && has("eastward_wind") && !has("x_wind")) return false;
  const Variable* mapping = mapping_of(file, data);
  if (kind_of_grid(mapping) != "curvilinear") return true;
  return std::any_of(data.dimensions.begin(), data.dimensions.end(), [&](const Dimension& d) {
    const Variable* axis = coordinate_of(file, d);
    return d.name == "rlon" || d.name == "xi_u" || d.name == "eta_v" ||
           d.name.starts_with("west_east") ||
           (axis != nullptr && axis->text("standard_name") == "grid_longitude");
  });
}

std::optional<double> find_radius(const Dataset& file, const Variable& data) {
  const Variable* mapping = mapping_of(file, data);
  if (mapping == nullptr) return {};
  for (const double radius : mapping->numbers("earth_radius")) return radius;
  for (const double major : mapping->numbers("semi_major_axis")) {
    // The mean radius of an ellipsoid.
    for (const double minor : mapping->numbers("semi_minor_axis")) return (2 * major + minor) / 3;
    for (const double inverse : mapping->numbers("inverse_flattening")) {
      if (inverse > 1) return major * (1 - 1 / (3 * inverse));
    }
    return major;
  }
  return {};
}

}  // namespace spindrift::input
