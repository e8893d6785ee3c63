#include <algorithm>
#include <array>

#include "io/text/layout.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

enum Role { x, y, z, lon, lat, none };

Role role_of(std::string_view name) {
  const auto has = [&](std::initializer_list<std::string_view> any) { return mentions(name, any); };
  const bool has_unit = angle_unit(name) != AngleUnit::unknown;
  if (has({"lon", "long", "lng", "longitude", "lons", "longitudes", "loncell", "clon"})) return lon;
  if (has({"lat", "latitude", "lats", "latitudes", "latcell", "clat"})) return lat;
  if (has_unit) return has({"east"}) ? lon : (has({"north"}) ? lat : none);
  if (has({"x", "xcell"})) return x;
  if (has({"y", "ycell"})) return y;
  return has({"z", "zcell"}) ? z : none;
}

/// The names in a header, with a unit that stands apart joined to its name: "lon (deg)".
std::vector<std::string> names_in(std::string_view line, char separator) {
  std::vector<std::string_view> fields;
  split_fields(line, separator, fields);
  std::vector<std::string> names;
  for (const std::string_view field : fields) {
    if (separator == ' ' && !names.empty() && (field.starts_with('(') || field.starts_with('['))) {
      names.back() += field;
    } else {
      names.emplace_back(field);
    }
  }
  return names;
}

bool read_names(const std::vector<std::string>& names, std::size_t offset, Layout& layout) {
  std::array<std::optional<std::size_t>, none + 1> place;
  for (std::size_t k = names.size(); k-- > 0;) place[role_of(names[k])] = k + offset;
  if (place[lon] && place[lat]) {
    layout.columns = {std::min(*place[lon], *place[lat]), std::max(*place[lon], *place[lat])};
    layout.latitude_first = *place[lat] < *place[lon];
    for (const std::size_t k : layout.columns) {
      if (layout.unit == AngleUnit::unknown) layout.unit = angle_unit(names[k - offset]);
    }
  } else if (place[x] && place[y] && place[z]) {
    layout.columns = {*place[x], *place[y], *place[z]};
  } else {
    return false;
  }
  layout.named = names.size() + offset;
  return true;
}

}  // namespace

bool read_header(std::string_view line, Layout& layout) {
  const bool remark = is_remark(line);
  line.remove_prefix(std::min(line.find_first_not_of("#%!/ "), line.size()));
  // "# columns: z y x", and Tecplot's "VARIABLES = ...".
  const std::size_t label = line.find_first_of(":=");
  if (label < line.find_first_of(",;\t([\"") && role_of(line.substr(0, label)) == none) {
    line = trimmed(line.substr(label + 1));
  }
  for (const char separator : {layout.separator, ',', ' '}) {
    const std::vector<std::string> names = names_in(line, separator);
    if (names.size() == layout.width && read_names(names, 0, layout)) return true;
    if (remark || separator != layout.separator) continue;
    // R quotes its names, and gives its row labels none. The last columns may be empty.
    if (line.starts_with('"') && names.size() + 1 == layout.width) {
      return read_names(names, 1, layout);
    }
    if (separator != ' ' && names.size() > layout.width && read_names(names, 0, layout)) {
      return true;
    }
  }
  return false;
}

}  // namespace spindrift::input
