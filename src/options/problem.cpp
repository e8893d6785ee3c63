#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>
#include <vector>

#include "calendar/duration.hpp"
#include "options/groups.hpp"
#include "run/schedule.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

/// In Pa.
double parse_pressure(const std::string& item) {
  char* rest = nullptr;
  const double number = std::strtod(item.c_str(), &rest);
  const std::string unit = lower_case(trimmed(rest));
  const double scale = unit == "pa" ? 1 : unit == "hpa" || unit == "mb" ? 100 : 0;
  if (!(number * scale > 0) || !std::isfinite(number * scale)) {
    fail(
        "-levels has {}, which is no pressure; give a count, all, or a list such as "
        "850hPa,700hPa,500hPa",
        excerpt(item));
  }
  return number * scale;
}

/// Empty without -levels.
std::optional<LevelChoice> read_level_options(OptionTable& option) {
  const Option levels = option("-levels", "L|all|850hPa,700hPa,...",
                               "L layers, the wind's own levels, or those "
                               "listed (default: one level, or 60 for a dcmip case)");
  const std::vector<std::string> items = levels.list();
  if (items.empty()) return std::nullopt;
  if (items.size() == 1) {
    if (items[0] == "all") return WindLevels{};
    if (items[0].find_first_not_of("+-0123456789") == std::string::npos)
      return LayerCount{static_cast<std::size_t>(levels.integer(2, most_levels).value_or(0))};
  }
  std::vector<double> pressures(items.size());
  std::ranges::transform(items, pressures.begin(), parse_pressure);
  if (pressures.size() == 1)
    fail("-levels lists one level; list more, or run on that one with -wind_level");
  return Levels(pressures);
}

TimeSettings read_time_options(OptionTable& option, bool units) {
  const auto duration = [&](const Option& given) {
    const auto text = given.text();
    return text && units ? parse_duration(given.name(), *text) : given.positive();
  };
  TimeSettings time;
  time.final_time = duration(option(
      "-final_time", "T", "when to stop; with -wind it takes a unit, as in 5d, 6h, 30min or 900s"));
  time.steps = option("-steps", "M", "the number of steps (default: suited to the scheme)")
                   .integer(1, most_steps);
  time.dt = duration(option(
      "-dt", "DT", "the step, in place of -steps; shortened if need be to land on the final time"));
  if (time.steps && time.dt) fail("give -steps or -dt, not both");
  return time;
}

/// The first option that asks for a tracer, if any does.
const char* tracer_option() {
  for (const char* name : {"-tracer", "-tracer_expr", "-blob", "-release", "-sources", "-emission",
                           "-emission_expr"}) {
    if (Option(name).given()) return name;
  }
  return nullptr;
}

void read_station_options(OptionTable& option, bool units, bool callers_tracers, Problem& problem) {
  problem.station_table =
      option("-stations", "FILE", "a table of places: name,lon,lat, and with levels height")
          .text_or("");
  const Option footprint = option(
      "-footprint", "TIME",
      "with -backward, what each station sees of a flux at the surface, sampling for this long");
  if (const auto text = footprint.text())
    problem.footprint = units ? parse_duration(footprint.name(), *text) : footprint.positive();
  bool used = false;
  for (const char* name : {"-footprint", "-output_series", "-output_trajectories"}) {
    if (Option(name).given() && problem.station_table.empty())
      fail("{} needs -stations FILE", name);
    used = used || Option(name).given();
  }
  if (!used) option.idle("-stations", "add -output_series, -output_trajectories or -footprint");
  const bool traced = callers_tracers || tracer_option() != nullptr;
  problem.paths_alone = Option("-output_trajectories").given() && !traced && !footprint.given() &&
                        !Option("-output").given() && !Option("-output_series").given();
  for (const char* name :
       {"-scheme", "-particles", "-diffusion", "-diffusion_vertical", "-half_life", "-settling",
        "-boundary_layer", "-dry_deposition", "-washout"}) {
    if (problem.paths_alone)
      option.idle(name, "it is for tracers, and paths follow the wind alone");
  }
  if (!footprint.given()) return;
  if (!Option("-backward").flag())
    fail("-footprint looks back in time from the start; add -backward");
  if (traced || Option("-output_series").given()) {
    fail("-footprint makes a tracer for each station, and the run can have no other; drop {}",
         tracer_option() != nullptr ? tracer_option()
         : traced                   ? "your own"
                                    : "-output_series");
  }
  option.idle("-output_integral", "a footprint is an integral already");
  if (!Option("-output").given())
    option.warn("the footprints are not written; add -output FILE.nc -output_grid DEGREES");
}

}  // namespace

Problem read_problem_options(OptionTable& option, const CallersParts& callers) {
  const std::string usual_case = CaseWind().name;
  const std::string test_case = option("-case", "NAME",
                                       fmt::format("a wind, tracer and final time: {} (default {})",
                                                   fmt::join(case_names(), ", "), usual_case))
                                    .choice(case_names())
                                    .value_or(usual_case);
  Problem problem;
  problem.nodes = read_node_options(option);
  const std::vector<double> region =
      option("-region", "W,E,S,N", "solve within these degrees (default: all that the wind covers)")
          .reals(4);
  if (!region.empty()) {
    const auto [west, east, south, north] =
        checked_box("-region", {region[0], region[1], region[2], region[3]});
    problem.region = Domain::box(west, east, south, north);
  }
  problem.wind = read_wind_options(option, test_case);
  if (callers.wind) {
    const auto* chosen = std::get_if<CaseWind>(&problem.wind);
    if (chosen == nullptr || chosen->backward)
      fail("the run has a wind of your own; drop -wind, -backward and the wind formulas");
    problem.wind = WindSettings{.radius = Option("-radius").positive()};
  }
  const bool from_files = std::holds_alternative<WindSettings>(problem.wind);
  const bool deep_case =
      std::holds_alternative<CaseWind>(problem.wind) && find_case(test_case).has_levels();
  std::optional<LevelChoice> levels = read_level_options(option);
  const Option terrain = option("-terrain", "",
                                "levels follow the ground, by the surface pressure in the wind's "
                                "files (default for model levels)");
  if (terrain.flag() && !levels) levels = WindLevels{};
  const bool listed = levels && std::holds_alternative<Levels>(*levels);
  if (terrain.flag() && (callers.wind || !from_files))
    option.idle("-terrain", "it is for a wind from files");
  if (terrain.flag() && listed)
    option.idle("-terrain", "listed pressures stay pressures, so give -levels a count, or all");
  if (levels) {
    if (!from_files && !deep_case)
      fail("-levels needs a wind with levels; give -wind, or -case dcmip_11 or dcmip_12");
    problem.levels = *levels;
    if (auto* wind = std::get_if<WindSettings>(&problem.wind)) {
      wind->levels = true;
      if (terrain.given() || listed) wind->terrain = terrain.flag() && !listed;
    }
  }
  problem.tracers = read_tracer_options(option, test_case, problem.wind);
  problem.time = read_time_options(option, from_files || deep_case);
  const bool from_points =
      callers.sources || Option("-sources").given() || Option("-footprint").given();
  problem.scheme = read_scheme_options(option, from_points               ? "particles"
                                               : from_files || deep_case ? "sl"
                                                                         : "bdf2");
  if (Option("-nodes").text() != "random" &&
      !std::holds_alternative<ParticleSettings>(problem.scheme))
    option.idle("-seed", "it is for -nodes random and -scheme particles");
  problem.controls = read_control_options(option);
  problem.processes = read_process_options(option, from_files || deep_case);
  read_station_options(option, from_files || deep_case, callers.tracers || callers.sources,
                       problem);
  if (problem.paths_alone) {
    // With no particles to carry, this scheme builds nothing.
    problem.scheme = ParticleSettings{1};
    problem.processes = {};
  }
  // Real sources are narrow, and would otherwise ring below zero.
  const bool sourced =
      from_points || !problem.processes.releases.empty() || !problem.processes.fluxes.empty();
  for (const auto& [name, control] :
       {std::pair("-limiter", &Controls::limiter), {"-conserve", &Controls::conserve}}) {
    if (!sourced || Option(name).given()) continue;
    problem.controls.*control = true;
    problem.presumed.emplace_back(name);
  }
  return problem;
}

}  // namespace spindrift
