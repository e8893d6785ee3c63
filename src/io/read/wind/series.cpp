#include "io/read/wind/series.hpp"

#include <algorithm>

#include "geometry/sphere.hpp"
#include "io/angles.hpp"
#include "io/netcdf/units.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// A bare -wind_level picks along a variable's only further dimension, even if that has members.
bool level_means_member(const DataVariable& variable, const WindSettings& settings) {
  return settings.level && settings.level_units.empty() && !settings.member &&
         variable.members.values.size() > 1 && variable.levels.values.size() <= 1 &&
         !find_level(variable.levels, {*settings.level}) &&
         find_level(variable.members, {*settings.level});
}

struct Wish {
  std::optional<Level> level;
  std::optional<Level> member;
};

Wish wish_for(const DataVariable& variable, const WindSettings& settings,
              const VariableNames& names) {
  // A current is taken at the surface, unless a depth is asked for. Levels that are only counted
  // may begin at either end.
  const std::vector<double>& depths = variable.levels.values;
  const bool counted =
      depths.size() > 1 && variable.levels.units.starts_with("along") && depths[1] - depths[0] == 1;
  if (is_current(names) && !settings.level && !settings.levels && depths.size() > 1 && !counted) {
    const double least = std::ranges::min(depths, {}, [](double depth) { return std::abs(depth); });
    return {Level{least}, settings.member ? std::optional(Level{*settings.member}) : std::nullopt};
  }
  if (level_means_member(variable, settings)) return {.member = wanted_level(settings)};
  if (!settings.member) return {wanted_level(settings)};
  return {wanted_level(settings), Level{*settings.member}};
}

std::size_t choose_member(const DataVariable& variable, const std::optional<Level>& wanted) {
  const Axis members = {variable.members.values};
  if (!wanted) {
    if (members.values.size() <= 1) return 0;
    fail("{} has several members: {}; choose one with -wind_member", variable.label,
         list_of(members));
  }
  if (members.values.empty()) {
    fail("-wind_member is {:g}, but {} has no members; leave it out", wanted->value,
         variable.label);
  }
  if (const std::optional<std::size_t> found = find_level(members, *wanted)) return *found;
  fail("{} has no member {:g}; set -wind_member to one of {}", variable.label, wanted->value,
       list_of(members));
}

/// Files of one level or member each are a set to choose from. Any other file must have the choice.
bool is_another(const Axis& axis, const std::optional<Level>& wanted) {
  return wanted && axis.values.size() == 1 && !find_level(axis, *wanted);
}

}  // namespace

std::optional<Level> wanted_level(const WindSettings& settings) {
  if (!settings.level) return {};
  return Level{*settings.level, settings.level_units};
}

double level_key(double pressure) {
  return parse_number(fmt::format("{:.6g}", pressure)).value_or(0);
}

void check_calendars(const DataVariable& a, const DataVariable& b) {
  const std::optional<Calendar> first = a.calendar;
  const std::optional<Calendar> second = b.calendar;
  if (first && second ? share_days(*first, *second) : first == second) return;
  fail("{} has the calendar '{}' but {} has '{}'; give files with one calendar", a.label,
       first ? calendar_name(*first) : "none", b.label, second ? calendar_name(*second) : "none");
}

double Series::factor_of(const DataVariable& variable) {
  if (role == Role::omega) {
    if (const std::optional<double> factor = unit_factor(variable.units, "Pa/s")) return *factor;
    fail(
        "{} has the units {}, but the vertical wind must be a pressure over a time, such as Pa/s; "
        "set them, or derive it from continuity by -wind_vars U,V,none",
        variable.label, excerpt(variable.units));
  }
  const AngleUnit angle = angle_unit(variable.units);
  // With -wind_vars, the units show that the second variable is a direction.
  if (role == Role::north && angle != AngleUnit::unknown) role = Role::direction;
  if (role == Role::direction) return angle == AngleUnit::radians ? 1 : one_degree;
  lacks_units = lacks_units || variable.units.empty();
  if (variable.units.empty()) return 1;
  if (const std::optional<double> factor = unit_database().factor(variable.units, "m/s"))
    return *factor;
  fail("{} has the units {}, which are no speed that UDUNITS knows; set them to, say, 'm s-1'",
       variable.label, excerpt(variable.units));
}

void Series::add(DataFile& file, const WindSettings& settings, Catalogue& catalogue) {
  try {
    if (problem.empty()) add(file.describe(names.name), settings, catalogue);
  } catch (const Error& error) {
    problem = error.what();
  }
}

void Series::add(DataVariable variable, const WindSettings& settings, Catalogue& catalogue) {
  if (overall.label.empty()) overall.label = variable.label;
  merge_axes(overall.levels, variable.levels);
  catalogue.has_formulas = catalogue.has_formulas || !variable.levels.formulas.empty();
  if (overall.levels.surface_name.empty())
    overall.levels.surface_name = variable.levels.surface_name;
  merge_axes(overall.members, variable.members);
  const Wish wish = wish_for(variable, settings, names);
  if (is_another(variable.levels, wish.level) || is_another(variable.members, wish.member)) return;
  // A centre may split the levels of each time over several files.
  if (wish.level && !variable.levels.values.empty() && !find_level(variable.levels, *wish.level)) {
    for (const RecordTime& record : variable.records)
      lacking_.emplace(record.seconds, variable.label);
    return;
  }
  if (variable.kind != names.kind) {
    fail("{} ({}) and {} ({}) are different quantities; give the files of only one", overall.label,
         names.kind, variable.label, variable.kind);
  }
  if (variable.places.kind == Places::Kind::unplaced && !settings.nodes) {
    fail(
        "{} has no longitudes and latitudes; give its mesh with -nodes FILE, or regrid it, as "
        "with: cdo remapbil,r360x181 IN OUT",
        variable.label);
  }
  if (variable.places.kind != Places::Kind::grid && follows_grid(variable)) {
    fail(
        "{} is along the axes of its grid; rotate it to east and north, or if it points so "
        "already, give it the standard name eastward_wind or northward_wind",
        variable.label);
  }
  turned = !variable.places.lattice.empty() &&
           (role == Role::direction ? variable.has_turned_winds : follows_grid(variable));
  turned_if_staggered = !variable.places.lattice.empty() && follows_grid(variable, true);
  // Without a choice, `check` refuses several, with the levels or members of all the files.
  if (!wish.level && !settings.levels && overall.levels.values.size() > 1) return;
  if (!wish.member && overall.members.values.size() > 1) return;
  const std::map<double, std::size_t> taken = take_levels(variable, wish.level, settings.levels);
  const std::size_t member =
      variable.members.values.empty() ? 0 : choose_member(variable, wish.member);

  if (slices.empty()) {
    overall.label = variable.label;
    overall.calendar = variable.calendar;
    overall.radius = variable.radius;
    overall.time_problem = variable.time_problem;
  } else if (const std::string& why =
                 overall.time_problem.empty() ? variable.time_problem : overall.time_problem;
             !why.empty()) {
    // Steady files of one level each need no times.
    if (slices.contains(taken.begin()->first) || variable.records.size() > 1)
      fail("the files cannot be put in order: {}", why);
  }
  check_calendars(overall, variable);

  Slice slice = {.factor = factor_of(variable),
                 .file = static_cast<std::uint32_t>(catalogue.files.size() - 1),
                 .places = catalogue.number_of(std::move(variable.places))};
  for (const auto& [pressure, position] : taken) {
    slice.record = 0;
    slice.bundle = static_cast<std::uint32_t>(position / variable.levels_together);
    slice.values_together = variable.values_together;
    for (std::size_t record = 0; record < variable.records.size(); ++record) {
      const std::optional<SliceKey> key = variable.find(record, position, member);
      if (!key) continue;
      slice.time = variable.records[record];
      slice.key = *key;
      slices[pressure].push_back(slice);
      ++slice.record;
    }
    if (slice.record > 0) slices[pressure].back().ends_file = true;
  }
}

std::map<double, std::size_t> Series::take_levels(const DataVariable& variable,
                                                  const std::optional<Level>& wanted, bool all) {
  const Axis& axis = variable.levels;
  if (!all) {
    if (axis.values.empty()) return {{0, 0}};
    std::vector<std::string> doubts;  // `check` gives these, from the levels of all the files.
    const std::size_t position = choose_level(variable, wanted, "-wind_level", doubts);
    level = {axis.values[position], axis.units};
    return {{0, position}};
  }
  if (axis.values.empty())
    fail("-levels is set, but {} has no levels; leave it out, or give a wind on pressure levels",
         variable.label);
  const std::vector<LevelFormula> given = formulas_of(axis);
  if (given.empty()) {
    fail(
        "{} is on model levels or heights ({}) whose pressures the file does not give; -levels "
        "needs pressure levels with their unit, or hybrid or sigma levels with their coefficients. "
        "Download it as GRIB, or convert it, as with: cdo ml2pl,85000,70000,50000 IN OUT",
        variable.label, excerpt(list_of({axis.values, axis.units})));
  }
  std::map<double, std::size_t> taken;
  for (std::size_t k = 0; k < axis.values.size(); ++k) {
    const double pressure = level_key(given[k].nominal());
    if (axis.follows_ground) formulas[pressure] = given[k];
    if (!(pressure > 0) || !taken.emplace(pressure, k).second) {
      fail("{} has the level {:g} twice, or it is not positive; mend its coordinate",
           variable.label, axis.values[k]);
    }
  }
  return taken;
}

std::string Series::check(const WindSettings& settings, std::vector<std::string>& doubts) const {
  if (!problem.empty()) throw Error(problem);
  const Wish wish = wish_for(overall, settings, names);
  choose_member(overall, wish.member);
  if (!settings.levels && (!wish.level || slices.empty() || !level))
    choose_level(overall, wish.level, "-wind_level", doubts);
  if (slices.empty()) {
    fail(
        "{} has no record of that member on that level; set -wind_level or -wind_member to another",
        overall.label);
  }
  if (wish.level) {
    std::map<double, std::string> bare = lacking_;
    for (const Slice& slice : slices.begin()->second) bare.erase(slice.time.seconds);
    if (!bare.empty()) {
      fail("{} has no level {:g}{}, nor has another file at that time; add one, or leave it out",
           bare.begin()->second, wish.level->value, wish.level->units);
    }
    if (const auto doubt = doubt_level(overall.levels, *wish.level, "-wind_level"))
      doubts.push_back(*doubt);
  }
  return (level ? " at " + list_of({{level->value}, level->units, overall.levels.follows_ground})
                : "") +
         (wish.member ? fmt::format(" of member {:g}", wish.member->value) : "");
}

}  // namespace spindrift::input
