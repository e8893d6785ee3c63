// What files call the weather.

#include "io/read/components.hpp"
#include "io/read/wind/weather.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

struct Sought {
  Weather::Part part;
  /// Each list is split at blanks. The `halves` are pairs that add up.
  const char* standard_names;
  const char* names;
  const char* halves;
  /// For a refusal.
  const char* what;
  const char* download;
};

constexpr Sought sought[] = {
    {Weather::ground, "surface_air_pressure",
     "sp ps psfc aps pressfc pres_surface pressure_surface surface_pressure lnsp", "",
     "surface pressure", "surface_pressure from ERA5, or PRES at the surface from GFS"},
    {Weather::surface_height, "surface_altitude surface_geopotential",
     "orog z zs phis hgt hgtsfc hsurf geosp geopotential_height_surface", "", "", ""},
    {Weather::temperature, "air_temperature", "t ta tmp temp air temperature temperature_isobaric",
     "", "", ""},
    {Weather::mixing_height, "atmosphere_boundary_layer_thickness",
     "blh hpbl hpblsfc pblh zmla var0_3_196 planetary_boundary_layer_height_surface", "",
     "mixing height", "boundary_layer_height from ERA5, or HPBL from GFS"},
    {Weather::rain,
     "precipitation_flux precipitation_amount lwe_precipitation_rate "
     "lwe_thickness_of_precipitation_amount rainfall_flux rainfall_rate rainfall_amount",
     "tp apcp pr prate prect prectot precip tprate mtpr avg_tprate rain precipitation_rate_surface",
     "cp lsp precc precl rainc rainnc", "rain", "total_precipitation from ERA5, or APCP from GFS"}};

const Sought& sought_for(Weather::Part part) {
  return *std::ranges::find(sought, part, &Sought::part);
}

/// A name without the words that GRIB's reader adds for a level or a statistic.
std::string stem_of(std::string name) {
  for (const std::string end : {"_accum", "_avg", "_surface", "_hybrid", "_sigma"}) {
    if (name.ends_with(end)) name.resize(name.size() - end.size());
  }
  return name;
}

bool is_described_as(Weather::Part part, const std::string& text) {
  if (mentions(text, {"tendency", "anomaly", "error", "probability", "convective", "convection",
                      "cumulus", "shallow", "stratiform", "large", "snow", "maximum", "minimum",
                      "frozen", "type", "fraction"}))
    return false;
  if (part == Weather::ground)
    return mentions(text, {"pressure"}) && mentions(text, {"surface"}) &&
           !mentions(text, {"sea", "msl", "vapor", "vapour", "partial", "isobaric"});
  if (part == Weather::mixing_height)
    return mentions(text, {"boundary", "pbl", "mixing"}) &&
           mentions(text, {"height", "depth", "thickness"}) && !mentions(text, {"ocean", "sea"});
  return part == Weather::rain && mentions(text, {"precipitation"}) &&
         mentions(text, {"total", "rate"});
}

}  // namespace

std::optional<std::size_t> half_of_rain(const VariableNames& variable) {
  const std::vector<std::string> halves = split(sought_for(Weather::rain).halves, ' ');
  const auto found = std::ranges::find(halves, stem_of(lower_case(bare_name(variable))));
  if (found == halves.end()) return {};
  return found - halves.begin();
}

std::optional<int> rank_as(Weather::Part part, const VariableNames& variable) {
  const Sought& one = sought_for(part);
  const std::string name = lower_case(bare_name(variable));
  const std::vector<std::string> names = split(one.names, ' ');
  const auto count = static_cast<int>(names.size());
  for (int k = 0; k < count; ++k) {
    // Of a statistic and an instant, the first holds all the rain.
    if (names[k] == name || names[k] == stem_of(name))
      return 2 * k + (name.ends_with("_accum") || name.ends_with("_avg") ? 0 : 1);
  }
  if (part == Weather::rain && half_of_rain(variable)) return 2 * count + 1;
  if (is_among(variable.standard_name, split(one.standard_names, ' '))) return 2 * count;
  return is_described_as(part, variable.long_name) ? std::optional(2 * count + 2) : std::nullopt;
}

void refuse_lack(Weather::Part part, bool model_levels) {
  const Sought& one = sought_for(part);
  const char* need = part == Weather::rain            ? "-washout needs"
                     : part == Weather::mixing_height ? "-boundary_layer with no height needs"
                     : model_levels                   ? "a wind on model levels needs"
                                                      : "-terrain needs";
  fail(
      "{} the {}, and the files of -wind have none named {}{}, or with the standard name {}; "
      "download {}, and add its file to -wind",
      need, one.what, fmt::join(split(one.names, ' '), ", "),
      part == Weather::rain ? ", cp with lsp, precc with precl, rainc with rainnc" : "",
      split(one.standard_names, ' ')[0], one.download);
}

}  // namespace spindrift::input
