#include "io/netcdf/coordinates.hpp"

#include <algorithm>

#include "io/netcdf/units.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

bool points_west(const Variable& v) {
  return mentions(v.text("units"), {"west", "w", "degreew", "degreesw"});
}

enum class Kind { other, lon, lat };

Kind kind_of(const Variable& v) {
  if (!v.is_numeric() || v.dimensions.empty() ||
      mentions(v.name, {"bnds", "bounds", "corner", "corners", "vertices"})) {
    return Kind::other;
  }
  const std::string standard = v.text("standard_name");
  if (standard == "longitude") return Kind::lon;
  if (standard == "latitude") return Kind::lat;
  if (standard.starts_with("grid_l") || standard.starts_with("projection_")) return Kind::other;
  const std::string units = v.text("units");
  const bool angle = angle_unit(units) != AngleUnit::unknown;
  if (angle && mentions(units, {"east", "e", "degreee", "degreese"})) return Kind::lon;
  if (angle && points_west(v)) return Kind::lon;
  if (angle && mentions(units, {"north", "n", "degreen", "degreesn"})) return Kind::lat;
  if (mentions(v.name, {"lon", "lons", "long", "longitude", "longitudes", "clon", "xlong",
                        "loncell", "lonedge", "lonvertex"})) {
    return Kind::lon;
  }
  if (mentions(v.name, {"lat", "lats", "latitude", "latitudes", "clat", "xlat", "latcell",
                        "latedge", "latvertex"})) {
    return Kind::lat;
  }
  if (angle && v.text("axis") == "X") return Kind::lon;
  return angle && v.text("axis") == "Y" ? Kind::lat : Kind::other;
}

bool is_bounds(const Dataset& file, const Variable& v) {
  return std::any_of(file.variables().begin(), file.variables().end(),
                     [&](const Variable& other) { return other.text("bounds") == v.name; });
}

/// How strongly the file points to a coordinate, where it has several.
int preference(const Dataset& file, const Variable& v, const Variable* data) {
  if (data != nullptr && data->lists("coordinates", v.name)) return 4;
  for (const Variable& mesh : file.variables()) {
    if (mesh.lists("node_coordinates", v.name)) return 3;
  }
  if (mentions(v.name, {"loncell", "latcell", "clon", "clat", "center"})) return 2;
  const std::string name = lower_case(v.name);
  return name == "lon" || name == "lat" || name == "longitude" || name == "latitude" ? 1 : 0;
}

bool is_time_name(const std::string& name) {
  return lower_case(name) == "t" ||
         mentions(name, {"time", "times", "date", "month", "day", "record", "step", "timestep",
                         "timesteps", "months", "nmonth", "nmonths"});
}

/// Whether a variable gives one value that holds for all of `data`.
bool is_single_coordinate(const Variable& v, const Variable& data) {
  if (!v.is_numeric() || v.dimensions.size() > 1) return false;
  if (v.dimensions.empty()) return v.is_in_scope_of(data) && data.lists("coordinates", v.name);
  return v.dimensions[0].size == 1 && data.position_of(v.dimensions[0]);
}

bool names_members(const std::string& name) {
  return mentions(name, {"number", "member", "members", "ens", "ensemble", "realization"}) &&
         !mentions(name, {"level", "levels", "layer"}) && !names_sectors(name);
}

}  // namespace

bool names_sectors(const std::string& name) {
  const std::string lower = lower_case(name);
  const auto has = [&](const char* part) { return lower.find(part) != std::string::npos; };
  return has("sector") || has("categor") || has("source") ||
         mentions(name, {"snap", "gnfr", "nfr", "ipcc", "pft", "type", "types", "activity"});
}

bool has_epoch(const Variable& v) { return mentions(v.text("units"), {"since", "as"}); }

bool is_lead(const Variable& v) {
  if (!v.is_numeric() || has_epoch(v)) return false;
  const std::string name = lower_case(v.name);
  return v.text("standard_name") == "forecast_period" || name == "step" || name == "l" ||
         name.starts_with("forecast_time") || name.starts_with("forecast_hour") ||
         mentions(name, {"lead", "leadtime", "period", "timedelta", "offset", "fhr"});
}

double Horizontal::lon_sign() const { return points_west(*lon) ? -1 : 1; }

std::vector<Dimension> Horizontal::shape() const {
  return is_grid() ? std::vector{lat->dimensions[0], lon->dimensions[0]} : lon->dimensions;
}

AngleUnit Horizontal::unit() const {
  const AngleUnit stated = angle_unit(lat->text("units"));
  return stated != AngleUnit::unknown ? stated : angle_unit(lon->text("units"));
}

std::optional<Horizontal> find_horizontal(const Dataset& file, const Variable* data) {
  std::vector<const Variable*> lons;
  std::vector<const Variable*> lats;
  for (const Variable& v : file.variables()) {
    const Kind kind = kind_of(v);
    const auto foreign = [&](const Dimension& d) { return data && !data->position_of(d); };
    if (kind == Kind::other || is_bounds(file, v) || std::ranges::any_of(v.dimensions, foreign)) {
      continue;
    }
    (kind == Kind::lon ? lons : lats).push_back(&v);
  }
  std::optional<Horizontal> best;
  int best_score = -1;
  for (const Variable* lon : lons) {
    for (const Variable* lat : lats) {
      const Horizontal pair = {lon, lat};
      if (pair.is_grid() && lon->dimensions.size() + lat->dimensions.size() > 2) continue;
      const int score = 2 * (preference(file, *lon, data) + preference(file, *lat, data)) +
                        (pair.is_grid() ? 0 : 1);
      if (score > best_score) best = pair;
      best_score = std::max(best_score, score);
    }
  }
  return best;
}

const Variable* coordinate_of(const Dataset& file, const Dimension& dimension) {
  for (const Variable& v : file.variables()) {
    if (v.name == dimension.name && v.is_numeric() && v.dimensions == std::vector{dimension})
      return &v;
  }
  return nullptr;
}

bool is_time(const Dataset& file, const Dimension& dimension) {
  if (names_sectors(dimension.name)) return false;
  if (is_time_name(dimension.name)) return true;
  const Variable* v = coordinate_of(file, dimension);
  if (v == nullptr) return dimension.unlimited;
  return has_epoch(*v) || v->text("axis") == "T" || v->text("standard_name") == "time" ||
         (is_lead(*v) && is_duration(v->text("units")));
}

bool is_member(const Dataset& file, const Dimension& dimension) {
  const Variable* v = coordinate_of(file, dimension);
  if (v != nullptr && (v->text("standard_name") == "realization" || v->text("axis") == "E"))
    return true;
  return names_members(dimension.name);
}

const Variable* find_single_member(const Dataset& file, const Variable& data) {
  for (const Variable& v : file.variables()) {
    if (is_single_coordinate(v, data) &&
        (v.text("standard_name") == "realization" || names_members(v.name))) {
      return &v;
    }
  }
  return nullptr;
}

const Variable* find_single_level(const Dataset& file, const Variable& data) {
  for (const Variable& v : file.variables()) {
    if (is_single_coordinate(v, data) &&
        (v.text("axis") == "Z" || !v.text("positive").empty() ||
         mentions(v.text("units"), {"pa", "hpa", "mb", "mbar", "millibar", "millibars"}) ||
         mentions(v.name, {"lev", "level", "levels", "plev", "pressure", "height", "depth"}))) {
      return &v;
    }
  }
  return nullptr;
}

}  // namespace spindrift::input
