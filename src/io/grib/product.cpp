#include "io/grib/product.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "io/netcdf/amounts.hpp"
#include "io/netcdf/units.hpp"
#include "support/words.hpp"

namespace spindrift::input::grib {
namespace {

/// Stands in for a name that ecCodes' tables lack.
std::string numbered_name(const Handle& field) {
  if (field.is_first_edition()) return fmt::format("var{}", field.count("indicatorOfParameter"));
  std::string name = fmt::format("var{}_{}_{}", field.count("discipline"),
                                 field.count("parameterCategory"), field.count("parameterNumber"));
  for (const char* key : {"constituentType", "aerosolType"}) {
    if (const auto type = field.find(key)) name += fmt::format("_{}", *type);
  }
  return name;
}

std::string standard_name_of(const Handle& field, const std::string& short_name) {
  // Centres have their own short names, but share WMO's numbers in edition 2.
  const std::array<std::string, 4> momentum = {"wdir", "ws", "u", "v"};
  std::string name =
      short_name.substr(std::min(short_name.find_first_not_of("0123456789"), short_name.size()));
  if (field.find("discipline") == 0 && field.find("parameterCategory") == 2 &&
      field.count("parameterNumber") < 4) {
    name = momentum[field.count("parameterNumber")];
  }
  if (const double number = field.find("parameterNumber").value_or(0);
      field.find("discipline") == 10) {
    const std::optional<double> category = field.find("parameterCategory");
    if (category == 1 && (number == 2 || number == 3)) name = number == 2 ? "ucurr" : "vcurr";
    if (category == 2 && (number == 4 || number == 5)) name = number == 4 ? "uice" : "vice";
  }
  const std::string grid = field.text("gridType");
  const bool turned = field.flag("uvRelativeToGrid") &&
                      mentions(grid, {"rotated", "lambert", "stereographic", "albers"});
  if (name == "u") return turned ? "x_wind" : "eastward_wind";
  if (name == "v") return turned ? "y_wind" : "northward_wind";
  if (name == "ucurr" || name == "ocu" || name == "uoe")
    return turned ? "sea_water_x_velocity" : "eastward_sea_water_velocity";
  if (name == "vcurr" || name == "ocv" || name == "von")
    return turned ? "sea_water_y_velocity" : "northward_sea_water_velocity";
  if (name == "uice") return turned ? "sea_ice_x_velocity" : "eastward_sea_ice_velocity";
  if (name == "vice") return turned ? "sea_ice_y_velocity" : "northward_sea_ice_velocity";
  if (name == "ws" || name == "si") return "wind_speed";
  return name == "wdir" && !turned ? "wind_from_direction" : "";
}

std::string known(const std::string& text) { return text == "unknown" || text == "~" ? "" : text; }

/// ecCodes has words for some units, which CF does not allow.
void mend_units(VariableNames& names) {
  const std::string lower = lower_case(names.units);
  constexpr std::pair<std::string_view, std::string_view> words[] = {{"(0 - 1)", "1"},
                                                                     {"(0-1)", "1"},
                                                                     {"proportion", "1"},
                                                                     {"fraction", "1"},
                                                                     {"numeric", "1"},
                                                                     {"dimensionless", "1"},
                                                                     {"gpm", "m"},
                                                                     {"m of water equivalent", "m"},
                                                                     {"degree true", "degree"},
                                                                     {"deg", "degree"},
                                                                     {"ms-1", "m s-1"}};
  for (const auto& [word, units] : words) {
    if (lower == word) names.units = units;
  }
  if (names.units.empty() || unit_database().knows(names.units) || parse_amount(names.units))
    return;
  names.long_name += fmt::format(" [{}]", std::exchange(names.units, {}));
}

}  // namespace

VariableNames names_of(const Handle& field) {
  std::string name = known(field.text("shortName"));
  VariableNames names{.standard_name = standard_name_of(field, name),
                      .long_name = known(field.text("name")),
                      .units = known(field.text("units"))};
  mend_units(names);
  if (name.empty()) name = numbered_name(field);
  const std::string level = field.text("typeOfLevel");
  if (!level.starts_with("isobaricIn") && (name[0] < '0' || name[0] > '9')) {
    name += "_" + (known(level).empty() ? "level" + field.text("levelType") : level);
  }
  const std::string statistic = known(field.text("stepType"));
  names.name = statistic.empty() || statistic == "instant" ? name : name + "_" + statistic;
  return names;
}

// The coefficients are those of the layers' edges from the top down: every a, and then every b.
std::optional<LevelFormula> formula_of(const Handle& field) {
  const std::string type = field.text("typeOfLevel");
  const double level = height_of(field).value.value_or(0);
  if (type == "sigma") return LevelFormula{0, field.is_first_edition() ? level / 1e4 : level};
  const auto edges = static_cast<std::size_t>(field.find("NV").value_or(0) / 2);
  if (type != "hybrid" || !(level >= 1 && level < static_cast<double>(edges))) return {};
  std::vector<double> all;
  field.read("pv", field.count("NV"), all);
  const auto k = static_cast<std::size_t>(level);
  return LevelFormula{(all[k - 1] + all[k]) / 2, (all[edges + k - 1] + all[edges + k]) / 2};
}

FieldLevel height_of(const Handle& field) {
  const std::string type = field.text("typeOfLevel");
  for (const char* surface :
       {"surface", "meanSea", "tropopause", "maxWind", "planetaryBoundaryLayer"}) {
    if (type == surface) return {};
  }
  FieldLevel height{field.find("level"), "along " + type};
  if (!field.is_first_edition()) {
    // ecCodes rounds `level`, which would merge the pressures below 1 hPa.
    height.value = field.find("scaledValueOfFirstFixedSurface");
    if (height.value)
      *height.value /= std::pow(10, field.find("scaleFactorOfFirstFixedSurface").value_or(0));
  }
  if (type.starts_with("isobaricIn")) {
    height.units = "hPa";
    if (height.value && (!field.is_first_edition() || type == "isobaricInPa")) *height.value /= 100;
  }
  if (type == "heightAboveGround" || type == "heightAboveSea") height.units = "m";
  if (type == "theta") height.units = "K";
  return height;
}

}  // namespace spindrift::input::grib
