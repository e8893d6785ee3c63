#include "io/netcdf/projection.hpp"

#include <fmt/format.h>

#include "io/netcdf/coordinates.hpp"
#include "io/netcdf/proj.hpp"
#include "io/netcdf/units.hpp"
#include "io/netcdf/values.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

struct CfProjection {
  std::string_view cf_name;
  const char* proj_name;
  const char* words;
};

constexpr CfProjection cf_projections[] = {
    {"albers_conical_equal_area", "aea", "Albers"},
    {"azimuthal_equidistant", "aeqd", "azimuthal"},
    {"lambert_azimuthal_equal_area", "laea", "Lambert azimuthal"},
    {"lambert_conformal_conic", "lcc", "Lambert"},
    {"lambert_cylindrical_equal_area", "cea", "cylindrical"},
    {"mercator", "merc", "Mercator"},
    {"orthographic", "ortho", "orthographic"},
    {"polar_stereographic", "stere", "polar stereographic"},
    {"rotated_latitude_longitude", "", "rotated"},
    {"sinusoidal", "sinu", "sinusoidal"},
    {"stereographic", "stere", "stereographic"},
    {"transverse_mercator", "tmerc", "transverse Mercator"},
};

/// CF's attributes and PROJ's parameters. Of several for one parameter, the first that is there
/// holds.
constexpr std::pair<const char*, const char*> cf_parameters[] = {
    {"straight_vertical_longitude_from_pole", "lon_0"},
    {"longitude_of_central_meridian", "lon_0"},
    {"longitude_of_projection_origin", "lon_0"},
    {"latitude_of_projection_origin", "lat_0"},
    {"scale_factor_at_central_meridian", "k_0"},
    {"scale_factor_at_projection_origin", "k_0"},
    {"earth_radius", "R"},
    {"semi_major_axis", "a"},
    {"semi_minor_axis", "b"},
    {"longitude_of_prime_meridian", "pm"},
};

const CfProjection* cf_projection_of(const Variable& mapping) {
  const auto* found =
      std::ranges::find(cf_projections, mapping.text("grid_mapping_name"), &CfProjection::cf_name);
  return found != std::end(cf_projections) ? found : nullptr;
}

std::optional<double> number_in(const Variable& mapping, const char* attribute) {
  const std::vector<double> numbers = mapping.numbers(attribute);
  return numbers.empty() ? std::nullopt : std::optional(numbers[0]);
}

std::string definition_from_cf(const Variable& mapping, const CfProjection& kind) {
  std::string text = fmt::format("+proj={}", kind.proj_name);
  const auto has = [&](const std::string& key) {
    return text.find(" +" + key + "=") != std::string::npos;
  };
  const auto add = [&](const char* key, double value) {
    if (!has(key)) text += fmt::format(" +{}={}", key, value);
  };
  for (const auto& [attribute, key] : cf_parameters) {
    if (const std::optional<double> value = number_in(mapping, attribute)) add(key, *value);
  }
  const std::vector<double> parallels = mapping.numbers("standard_parallel");
  if (!parallels.empty() && mentions(kind.cf_name, {"conic", "conical"})) {
    add("lat_1", parallels[0]);
    add("lat_2", parallels.back());
  } else if (!parallels.empty()) {
    add("lat_ts", parallels[0]);
  }
  if (const double inverse = number_in(mapping, "inverse_flattening").value_or(0);
      inverse > 1 && !has("b"))
    add("rf", inverse);
  if (!has("R") && !has("a")) text += " +ellps=WGS84";
  return text;
}

/// A definition that the file gives whole, or nothing.
std::string stated_definition(const Variable& mapping) {
  for (const char* attribute : {"crs_wkt", "spatial_ref", "proj4", "proj4_string", "proj4text",
                                "proj4_params", "proj_params", "proj4string", "epsg_code"}) {
    if (std::string text = mapping.text(attribute); !text.empty())
      return parse_number(text) ? "EPSG:" + text : text;
  }
  const std::optional<double> code = number_in(mapping, "epsg_code");
  return code ? fmt::format("EPSG:{}", *code) : "";
}

std::vector<Point> unrotate(const Projected& grid) {
  const Variable& mapping = *grid.mapping;
  const auto angle = [&](const char* name) {
    return number_in(mapping, name).value_or(0) * one_degree;
  };
  const Point pole =
      from_lon_lat(angle("grid_north_pole_longitude"), angle("grid_north_pole_latitude"));
  const Point first = from_lon_lat(angle("grid_north_pole_longitude") + pi,
                                   pi / 2 - angle("grid_north_pole_latitude"));
  const std::vector<double> lons = read_axis(*grid.x);
  std::vector<Point> points;
  for (const double lat : read_axis(*grid.y)) {
    for (const double lon : lons) {
      const Point x =
          from_lon_lat(lon * one_degree - angle("north_pole_grid_longitude"), lat * one_degree);
      points.push_back(x.x * first + x.y * cross(pole, first) + x.z * pole);
    }
  }
  return points;
}

bool is_axis_named(const Variable& axis, const std::string& letter, const std::string& rotated) {
  const std::string standard = axis.text("standard_name");
  const std::string name = lower_case(axis.name);
  return standard == "projection_" + letter + "_coordinate" || standard == "grid_" + rotated ||
         lower_case(axis.text("axis")) == letter || name == letter || name == letter + "c" ||
         name.starts_with(letter + "_") || name == "r" + rotated.substr(0, 3);
}

}  // namespace

const Variable* mapping_of(const Dataset& file, const Variable& data) {
  // CF's longer form is "crs: lat lon".
  const std::string attribute = data.text("grid_mapping");
  return file.find_from(data, attribute.substr(0, attribute.find(':')));
}

std::optional<Projected> find_projected(const Dataset& file, const Variable& data) {
  Projected found{.mapping = mapping_of(file, data)};
  for (const Dimension& d : data.dimensions) {
    const Variable* axis = coordinate_of(file, d);
    if (axis == nullptr || d.size < 2) continue;
    if (is_axis_named(*axis, "x", "longitude")) found.x = axis;
    if (is_axis_named(*axis, "y", "latitude")) found.y = axis;
  }
  if (found.x == nullptr || found.y == nullptr || found.x == found.y) return {};
  return found;
}

std::string kind_of_grid(const Variable* mapping) {
  if (mapping == nullptr || mapping->text("grid_mapping_name") == "latitude_longitude")
    return "curvilinear";
  const CfProjection* kind = cf_projection_of(*mapping);
  return kind != nullptr ? kind->words : "projected";
}

std::string definition_of(const Variable& mapping) {
  const CfProjection* kind = cf_projection_of(mapping);
  if (kind != nullptr && kind->words == std::string_view("rotated")) {
    return fmt::format("rotated to {} {} {}",
                       number_in(mapping, "grid_north_pole_longitude").value_or(0),
                       number_in(mapping, "grid_north_pole_latitude").value_or(0),
                       number_in(mapping, "north_pole_grid_longitude").value_or(0));
  }
  const std::string stated = stated_definition(mapping);
  return stated.empty() && kind != nullptr ? definition_from_cf(mapping, *kind) : stated;
}

std::vector<Point> unproject(const Projected& grid) {
  const Variable& mapping = *grid.mapping;
  const std::string definition = definition_of(mapping);
  if (definition.starts_with("rotated")) return unrotate(grid);
  if (definition.empty()) {
    fail(
        "{} is the projection {}, which is not known; add a proj4 or crs_wkt attribute to it, or "
        "longitudes and latitudes to the file",
        mapping.label, excerpt(mapping.text("grid_mapping_name")));
  }
  // CF gives a false origin in the axes' own units. A whole definition has its own.
  const auto metres = [&](const Variable& axis, const char* origin) {
    const std::string units = axis.text("units");
    const std::optional<double> factor = units.empty() ? 1
                                         : mentions(units, {"survey"})
                                             ? 1200 / 3937.0
                                             : unit_database().factor(units, "m");
    if (!factor)
      fail("{} has the units {}, which are no length; set them to m or km", axis.label,
           excerpt(units));
    const double shift =
        stated_definition(mapping).empty() ? number_in(mapping, origin).value_or(0) : 0;
    std::vector<double> values = read_axis(axis);
    for (double& value : values) value = (value - shift) * *factor;
    return values;
  };
  return unproject(definition, metres(*grid.x, "false_easting"), metres(*grid.y, "false_northing"),
                   !grid.x->text("units").empty(), mapping.label);
}

}  // namespace spindrift::input
