// The commands that some files may serve in.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "geometry/grid/grid.hpp"
#include "geometry/rim.hpp"
#include "io/inspect/inspect.hpp"
#include "io/read/choice.hpp"
#include "io/read/flux/sectors.hpp"
#include "io/read/nodes.hpp"
#include "io/read/spacing.hpp"
#include "io/read/wind/names.hpp"
#include "spindrift/io/inputs.hpp"
#include "support/words.hpp"
#include "wind/wind_model.hpp"

namespace spindrift::input {
namespace {

using Words = std::vector<std::string>;

Words operator+(Words a, const Words& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

/// Options for a few of a variable's levels: 500 hPa if it has that, and then the middle and the
/// ends. A member is chosen too.
std::vector<Words> slices_of(const DataVariable& variable, const char* option) {
  const Axis& axis = variable.levels;
  const std::vector<double>& members = variable.members.values;
  const Words member =
      members.size() > 1 ? Words{"-wind_member", fmt::format("{:g}", members[0])} : Words();
  if (axis.values.size() <= 1) return {member};
  std::vector<Words> all;
  if (axis.follows_ground ? !axis.formulas.empty() && std::string_view(option) == "-wind_level"
                          : find_level(axis, {500, "hPa"}).has_value())
    all.push_back(Words{option, "500hPa"} + member);
  for (const double value :
       {axis.values[axis.values.size() / 2], axis.values.back(), axis.values[0]})
    all.push_back(Words{option, fmt::format("{:g}", value)} + member);
  return all;
}

const Overview& overview_of(const Contents& contents, const std::string& name) {
  return *std::ranges::find_if(contents.variables,
                               [&](const Overview& o) { return o.variable.name == name; });
}

/// The pairs that may be a wind. Those with a wind's names come first, and then any two speeds with
/// matching names, such as a current's.
std::vector<std::array<std::string, 2>> pairs_in(const std::vector<VariableNames>& names,
                                                 const std::vector<Candidate>& candidates) {
  std::vector<std::array<std::string, 2>> pairs;
  const auto add = [&](const VariableNames& a, const VariableNames& b) {
    if (std::ranges::count(pairs, std::array{a.name, b.name}) == 0)
      pairs.push_back({a.name, b.name});
  };
  for (const bool matching : {true, false}) {
    for (const Candidate& a : candidates) {
      for (const Candidate& b : candidates) {
        const bool fits = (a.role == Role::east && b.role == Role::north) ||
                          (a.role == Role::speed && b.role == Role::direction);
        if (fits && (matching ? are_partners(a.names.name, b.names.name) : pairs.empty()))
          add(a.names, b.names);
      }
    }
  }
  for (const VariableNames& a : names) {
    if (!unit_factor(a.units, "m/s")) continue;
    for (const VariableNames& b : names) {
      if (a.units == b.units && are_partners(a.name, b.name)) add(a, b);
    }
  }
  return pairs;
}

/// A blob where a wind has the most room, and a time in which it will not have left.
std::pair<Words, double> blob_for(Words paths, const DataVariable& variable, Words names,
                                  const Words& slice) {
  const double radius = variable.radius.value_or(earth_radius);
  std::pair usual(
      Words{"-blob", fmt::format("140,36,{:.0f}", std::max(1.0, 1500 * radius / earth_radius))},
      5.0 * seconds_per_day);
  try {
    const Places& places = variable.places;
    if (places.kind != Places::Kind::grid ||
        (!is_current(variable) && GridLines(places.lons, places.lats, "").is_global()))
      return usual;
    WindSettings settings{.files = std::move(paths), .variables = std::move(names), .record = 0};
    for (std::size_t k = 0; k + 1 < slice.size(); k += 2) {
      const Level level = parse_level(slice[k], slice[k + 1]);
      (slice[k] == "-wind_level" ? settings.level : settings.member) = level.value;
      if (slice[k] == "-wind_level") settings.level_units = level.units;
    }
    const Wind wind =
        open_wind(MPI_COMM_SELF, settings, Warnings([](const std::string& /*text*/) {}));
    if (wind.domain().is_globe()) return usual;
    const DomainData& domain = data_of(wind.domain());
    const auto room = [&](Point x) {
      return std::min(domain.depth(x),
                      domain.land() != nullptr ? 2 * domain.land()->clearance(x) : pi);
    };
    const Point centre = std::ranges::max(
        spiral_over(MPI_COMM_SELF, wind.domain(), nominal_for(wind.domain(), 4000), 0), {}, room);
    const double size = std::min(0.4 * room(centre), 0.235);
    if (!(size > 0)) return usual;
    const double hours = 2 * domain.depth(centre) / model_of(wind).top_rate.value_or(1) / 3600;
    return {{"-blob", fmt::format("{:.2f},{:.2f},{:g}", longitude(centre) / one_degree,
                                  latitude(centre) / one_degree,
                                  std::stod(fmt::format("{:.2g}", size * radius / 1000)))},
            3600 * (hours > 48 ? 24 * std::min(std::floor(hours / 24), 5.0) : std::ceil(hours))};
  } catch (const Error&) {
    return usual;  // The trial will meet the same fault, and name it.
  }
}

Use as_wind(std::span<const std::string> paths, const Contents& contents) {
  std::vector<VariableNames> names;
  for (const Overview& overview : contents.variables) names.push_back(overview.variable);
  const std::vector<Candidate> candidates = find_candidates(names, {});
  Use use{.purpose = "it as a wind", .is_wind = true};
  const auto pairs = pairs_in(names, candidates);
  for (const auto& [east, north] : pairs) {
    const Overview& first = overview_of(contents, east);
    const DataVariable& variable = first.variable;
    Words wind{"-wind", fmt::to_string(fmt::join(paths, ","))};
    if (pairs.size() > 1 || std::ranges::none_of(candidates, [&, &own = east](const Candidate& c) {
          return c.names.name == own;
        }))
      wind = wind + Words{"-wind_vars", fmt::format("{},{}", east, north)};
    const bool timed = variable.time_problem.empty() && first.times.size() > 1;
    constexpr double five_days = 5 * seconds_per_day;
    double duration = timed ? std::min(first.times.back() - first.times[0], five_days) : five_days;

    // A current is taken at the surface.
    std::vector<Words> choices = slices_of(variable, "-wind_level");
    if (is_current(variable)) choices.insert(choices.begin(), Words());
    const auto [blob, longest] =
        blob_for({paths.begin(), paths.end()}, variable, {east, north}, choices[0]);
    duration = std::min(duration, longest);
    for (const bool held : {false, true}) {
      for (const Words& choice : choices) {
        const Words time = held ? Words{"-wind_record", "0", "-final_time", show_span(longest)}
                                : Words{"-final_time", show_span(duration)};
        use.commands.push_back(wind + choice + time + blob);
      }
      choices.resize(1);
    }
  }
  const auto is_half = [](const Candidate& c) {
    return c.role == Role::east || c.role == Role::north;
  };
  if (const auto half = std::ranges::find_if(candidates, is_half);
      pairs.empty() && half != candidates.end())
    use.problem = half->names.name + " is only half of a wind; add the file with the other half";
  return use;
}

bool is_flux(const Overview& overview) {
  const DataVariable& variable = overview.variable;
  const std::optional<AmountUnits> units = parse_amount(variable.units);
  if (!units || !may_be_flux(variable.units) || !overview.problem.empty()) return false;
  // Rain has a flux's units, and a column's burden those of an amount that one has put out.
  const std::string words = variable.name + " " + variable.long_name + " " + variable.standard_name;
  if (mentions(words,
               {"precipitation", "rain", "rainfall", "snow", "snowfall", "runoff", "pr", "prate"}))
    return false;
  return units->period != AmountUnits::Period::none || units->per == AmountUnits::Per::nothing ||
         (!variable.bounds.empty() && !overview.has_means) ||
         mentions(words, {"emission", "emissions", "emitted"});
}

/// GFED's emissions/07/C as emissions/*/C.
std::string with_any_month(const std::string& name) {
  const std::size_t at = name.find("/01/");
  return at == std::string::npos ? name : std::string(name).replace(at + 1, 2, "*");
}

Use as_flux(std::span<const std::string> paths, const Contents& contents) {
  std::vector<const Overview*> fluxes;
  for (const Overview& overview : contents.variables) {
    if (is_flux(overview)) fluxes.push_back(&overview);
  }
  std::stable_partition(fluxes.begin(), fluxes.end(), [](const Overview* o) {
    return mentions(o->variable.name, {"emission", "emissions"});
  });
  std::stable_partition(fluxes.begin(), fluxes.end(),
                        [](const Overview* o) { return names_total(o->variable.name); });
  Use use{.purpose = "it as a source, in still air"};
  for (const Overview* flux : fluxes) {
    const std::string& path = paths.size() == 1 ? paths[0] : flux->path;
    use.commands.push_back({"-wind", "none", "-emission",
                            path + ":" + with_any_month(flux->variable.name), "-final_time", "1d"});
  }
  return use;
}

/// The less, the likelier that a variable is a tracer.
int rank_as_tracer(const Overview& overview) {
  const DataVariable& variable = overview.variable;
  const std::string words = variable.name + " " + variable.standard_name + " " + variable.long_name;
  if (mentions(words,
               {"area",   "areacella", "mask",     "lsmask", "landmask",  "imask",     "vertices",
                "weight", "weights",   "gw",       "lon",    "lat",       "longitude", "latitude",
                "bnds",   "bounds",    "landfrac", "oro",    "orography", "orog"}) ||
      unit_factor(variable.units, "m2"))
    return 3;
  // A mesh's own description has angles, or no units.
  if (variable.places.kind == Places::Kind::nodes && !variable.time_problem.empty() &&
      (variable.units.empty() || unit_factor(variable.units, "radian")))
    return 3;
  const std::optional<AmountUnits> units = parse_amount(variable.units);
  return units && units->period == AmountUnits::Period::none ? 0
         : overview.times.size() > 1                         ? 1
                                                             : 2;
}

/// With `likely`, the fields that may be tracers, and otherwise the rest.
Use as_tracer(const Contents& contents, bool likely) {
  std::vector<const Overview*> fields;
  for (const Overview& overview : contents.variables) {
    if (overview.variable.places.kind != Places::Kind::unplaced && overview.problem.empty() &&
        (rank_as_tracer(overview) < 3) == likely)
      fields.push_back(&overview);
  }
  std::ranges::stable_sort(fields, {}, [](const Overview* o) { return rank_as_tracer(*o); });
  Use use{.purpose = "it as a tracer, in a test's wind"};
  // Each field gets its turn before any gets a second.
  for (std::size_t turn = 0; turn < 4; ++turn) {
    for (const Overview* field : fields) {
      const std::vector<Words> slices = slices_of(field->variable, "-tracer_level");
      if (turn < slices.size())
        use.commands.push_back(
            Words{"-scheme", "sl", "-tracer", field->path + ":" + field->variable.name} +
            slices[turn]);
    }
  }
  return use;
}

bool is_wide(const Places& grid) {
  const auto [west, east] = std::ranges::minmax(grid.lons);
  const auto [south, north] = std::ranges::minmax(grid.lats);
  return east - west > 270 && north - south > 120;
}

Use as_nodes(const Contents& contents) {
  const std::string& path = contents.labels[0];
  Use use{.purpose = "a test on its nodes", .commands = {{"-scheme", "sl", "-nodes", path}}};
  // So many nodes may need a cluster, so they are only read.
  constexpr std::uintmax_t large_file = 20'000'000;
  if (std::filesystem::file_size(path) > large_file)
    use.trial = [path](const Words& /*options*/) { (void)read_nodes(MPI_COMM_SELF, path); };
  return use;
}

}  // namespace

std::vector<Use> uses_of(std::span<const std::string> paths, const Contents& contents) {
  std::vector<Use> uses{as_wind(paths, contents), as_flux(paths, contents),
                        as_tracer(contents, true)};
  const auto has_grid = [](const Overview& o) {
    return o.variable.places.kind == Places::Kind::grid;
  };
  const auto grid = std::ranges::find_if(contents.variables, has_grid);
  const bool gridded = grid != contents.variables.end();
  // A mesh's areas and masks say less than its nodes, and a grid's say more.
  if (gridded) uses.push_back(as_tracer(contents, false));
  if (contents.may_be_nodes && (!gridded || is_wide(grid->variable.places)))
    uses.push_back(as_nodes(contents));
  if (!gridded) uses.push_back(as_tracer(contents, false));
  return uses;
}

}  // namespace spindrift::input
