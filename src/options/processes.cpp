#include <algorithm>
#include <cmath>
#include <filesystem>
#include <limits>
#include <utility>

#include "calendar/duration.hpp"
#include "geometry/sphere.hpp"
#include "options/groups.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

/// The items of a list, split at the commas that `splits(before, after)`. One that is "none" is
/// empty.
template <class Splits>
std::vector<std::string> items_of(const Option& option, const Splits& splits) {
  std::vector<std::string> items;
  for (const std::string& piece :
       option.given() ? split(*option.text(), ',') : std::vector<std::string>()) {
    if (items.empty() || splits(items.back(), piece)) {
      items.push_back(piece);
    } else {
      items.back() += "," + piece;
    }
  }
  std::ranges::replace(items, "none", "");
  return items;
}

/// The files in a sum such as a.nc:road+ships+b.nc:fires, each with its variables.
std::vector<SurfaceFlux> read_sum(const std::string& item, const std::string& units) {
  std::vector<std::string> terms;
  std::error_code ignored;
  const bool one_file = std::filesystem::exists(item.substr(0, item.rfind(':')), ignored);
  for (const std::string& piece : split(item, '+')) {
    if (terms.empty() || (!one_file && names_a_file(terms.back()) && names_a_file(piece))) {
      terms.push_back(piece);
    } else {
      terms.back() += "+" + piece;
    }
  }
  std::vector<SurfaceFlux> sum;
  for (const std::string& term : terms) {
    const std::size_t colon = term.rfind(':');
    if (colon == std::string::npos || colon == 0 || colon + 1 == term.size()) {
      fail(
          "-emission needs FILE:VARIABLE, not '{}'; -inspect FILE names its variables, and a "
          "formula goes in -emission_expr",
          term);
    }
    sum.push_back({"", term.substr(0, colon), term.substr(colon + 1), units});
  }
  return sum;
}

std::vector<std::vector<SurfaceFlux>> read_fluxes(const Option& option, const Option& units) {
  if (units.given() && !option.given()) fail("-emission_units needs -emission");
  // A path or a variable's name may hold a comma.
  const auto whole = [](const std::string& item) { return item == "none" || names_a_file(item); };
  std::vector<std::vector<SurfaceFlux>> fluxes;
  for (const std::string& item :
       items_of(option, [&](const auto&a, const auto&b) { return whole(a) && whole(b); }))
    fluxes.push_back(item.empty() ? std::vector<SurfaceFlux>() : read_sum(item, units.text_or("")));
  return fluxes;
}

std::vector<std::pair<Release, Height>> read_releases(const Option& option) {
  const std::vector<std::string> items = option.list();
  if (items.size() % 5 != 0) {
    fail(
        "-release needs LON,LAT,HEIGHT,KG_PER_S,DURATION for each release, such as "
        "15,37.7,400,1e5,6h, not '{}'",
        *option.text());
  }
  std::vector<std::pair<Release, Height>> releases;
  for (std::size_t first = 0; first < items.size(); first += 5) {
    const auto number = [&](std::size_t k) { return parse_real(option.name(), items[first + k]); };
    if (std::abs(number(1)) > 90)
      fail("-release has latitude {}; it comes second, and must be from -90 to 90", number(1));
    const std::string& when = items[first + 4];
    const std::size_t at = when.find('@');
    releases.emplace_back(
        Release{.place = from_lon_lat(number(0) * one_degree, number(1) * one_degree),

                .rate = number(3),
                .duration = parse_duration("the duration of -release", when.substr(0, at)),
                .start = at == std::string::npos
                             ? 0
                             : parse_duration("the start of -release", when.substr(at + 1), true)},
        input::parse_height("the level of -release", items[first + 2], "hPa"));
  }
  return releases;
}

std::vector<double> read_half_lives(const Option& option, bool units) {
  std::vector<double> times;
  for (const std::string& item : option.list()) {
    if (item == "none" || item == "inf") {
      times.push_back(std::numeric_limits<double>::infinity());
    } else {
      times.push_back(units ? parse_half_life(option.name(), item)
                            : parse_real(option.name(), item));
    }
  }
  return times;
}

}  // namespace

ProcessChoice read_process_options(OptionTable& option, bool units) {
  ProcessChoice choice;
  choice.emission_formulas =
      items_of(option("-emission_expr", "E,...",
                      "the rate at which the first tracer grows, or each: a formula as for "
                      "-tracer_expr, and in t"),
               [](const std::string& before, const std::string& /*after*/) {
                 return std::ranges::count(before, '(') == std::ranges::count(before, ')');
               });
  const Option fluxes =
      option("-emission", "FILE:VARIABLE,...",
             "a surface flux of the first tracer, or of each; + or * adds up sectors");
  choice.fluxes = read_fluxes(fluxes, option("-emission_units", "UNITS",
                                             "those of the fluxes, in place of their files' own"));
  choice.releases = read_releases(option("-release", "LON,LAT,HEIGHT,KG_PER_S,DURATION[@START],...",
                                         "a tracer named release, in kg/kg, from one point or "
                                         "more; a height is like 300hPa, 100m or '8km asl'"));
  choice.source_table =
      option("-sources", "FILE", "a table of releases: name,lon,lat,start,end,bottom,top,kg")
          .text_or("");
  choice.half_lives = read_half_lives(
      option("-half_life", "T,...", "decay: a time or none, for each tracer or for all"), units);
  const auto across =
      option("-diffusion", "K", "the horizontal eddy diffusivity, in m²/s with -wind").real();
  const auto up = option("-diffusion_vertical", "K", "the vertical one, in m²/s").real();
  if (across.value_or(0) != 0 || up.value_or(0) != 0)
    choice.diffusion = Diffusion{across.value_or(0), up.value_or(0)};
  const Option settling =
      option("-settling", "SPEED,...", "the fall speed in m/s, for each tracer or for all");
  choice.settling_speeds = settling.reals(settling.list().size());
  const Option layer =
      option("-boundary_layer", "[HEIGHT]",
             "mix up to this height, such as 1000m, or with none to that in the wind's files");
  if (!layer.is_flag()) {
    choice.boundary_layer = {input::parse_length(layer.name(), layer.text_or(""), "m")};
  } else if (layer.flag()) {
    choice.boundary_layer.emplace();
  }
  const Option dry =
      option("-dry_deposition", "SPEED,...",
             "the speed of deposition at the ground in m/s, for each tracer or for all");
  for (const std::string& item : dry.list())
    choice.dry_speeds.push_back(input::parse_speed(dry.name(), item, ""));
  const Option washout =
      option("-washout", "A,B,...",
             "rain of R mm/h in the wind's files removes A*R^B a second, of each tracer or of all");
  for (const std::string& item : washout.list()) {
    if (item == "none") {
      choice.washouts.resize(choice.washouts.size() + 2);
    } else {
      choice.washouts.push_back(parse_real(washout.name(), item));
    }
  }
  choice.beaching_times = read_half_lives(
      option("-beaching", "T,...",
             "the e-folding time in which a tracer is deposited within a cell of a coast, or none"),
      units);
  const Option inflow = option(
      "-inflow", "VALUE,...",
      "each tracer in the air that enters a region, or first (default: its first value there)");
  for (const std::string& item : inflow.list())
    choice.inflows.push_back(item == "first" ? NAN : parse_real(inflow.name(), item));

  // Opening the wind would ask for -wind_level, which is no remedy for these.
  if (Option("-wind").given() && !Option("-levels").given() && !Option("-terrain").flag()) {
    const auto falls = [](double speed) { return speed != 0; };
    for (const auto& [name, used] :
         {std::pair("-release", !choice.releases.empty()),
          {"-settling", std::ranges::any_of(choice.settling_speeds, falls)},
          {"-boundary_layer", choice.boundary_layer.has_value()},
          {"-dry_deposition", std::ranges::any_of(choice.dry_speeds, falls)},
          {"-diffusion_vertical", up.value_or(0) != 0}}) {
      if (used) fail("{} needs levels; add -levels all, with a wind that has them", name);
    }
  }
  return choice;
}

}  // namespace spindrift
