#include "io/read/choice.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/netcdf/units.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// Files write millibars in ways that UDUNITS lacks, or takes for millibarns.
std::string plain_units(const std::string& units) {
  const std::size_t end = std::min(units.find_first_of(" /."), units.size());
  const std::string first = lower_case(units.substr(0, end));
  const std::string rest = lower_case(units.substr(end));
  if (first == "mb" || first == "mbs" || first == "hpa" || first == "hectopascals")
    return "hPa" + rest;
  return first == "pa" ? "Pa" + rest : units;
}

}  // namespace

std::optional<double> unit_factor(const std::string& from, const std::string& to) {
  if (from == to) return 1;
  if (from.empty() || to.empty()) return {};
  return unit_database().factor(plain_units(from), plain_units(to));
}

Level parse_level(const std::string& option, const std::string& text) {
  std::string_view whole = trimmed(text);
  if (whole.starts_with('+')) whole.remove_prefix(1);
  Level level;
  const auto [end, error] = std::from_chars(whole.data(), whole.data() + whole.size(), level.value);
  level.units = trimmed(whole.substr(end - whole.data()));
  const auto measures = [&](const char* base) {
    return unit_factor(level.units, base).has_value();
  };
  const bool known = level.units.empty() ||
                     (level.units[0] >= 'A' && (measures("Pa") || measures("m") || measures("K")));
  if (error != std::errc() || !std::isfinite(level.value) || !known) {
    fail(
        "{} is {}, but needs one number, bare or with a unit of pressure, height or temperature, "
        "such as 500hPa",
        option, excerpt(text));
  }
  return level;
}

std::optional<std::size_t> find_level(const Axis& axis, const Level& level) {
  const std::optional<double> scale =
      level.units.empty() ? 1 : unit_factor(level.units, axis.units);
  for (std::size_t k = 0; scale && k < axis.values.size(); ++k) {
    // Close enough that a level may be typed as a message shows it.
    if (std::abs(axis.values[k] - *scale * level.value) <= 1e-5 * std::abs(axis.values[k]))
      return k;
  }
  return {};
}

void merge_axes(Axis& all, const Axis& axis) {
  constexpr std::size_t most_kept = 1000;
  if (all.values.empty()) all.units = axis.units;
  all.follows_ground = all.follows_ground || axis.follows_ground;
  const double scale = unit_factor(axis.units, all.units).value_or(1);
  for (const double value : axis.values) {
    if (all.values.size() < most_kept && !find_level(all, {scale * value}))
      all.values.push_back(scale * value);
  }
}

std::vector<LevelFormula> formulas_of(const Axis& axis) {
  const std::optional<double> pascals = unit_factor(axis.units, "Pa");
  if (axis.follows_ground || !pascals) return axis.formulas;
  std::vector<LevelFormula> formulas;
  for (const double value : axis.values) formulas.push_back({value * *pascals, 0});
  return formulas;
}

bool has_nominal_pressures(const Axis& axis) {
  return axis.follows_ground && unit_factor(axis.units, "Pa");
}

std::string list_of(const Axis& axis) {
  constexpr std::size_t most_listed = 200;
  std::string list;
  for (std::size_t k = 0; k < axis.values.size() && k <= most_listed; ++k) {
    list += k == most_listed ? ", ..." : fmt::format("{}{:g}", k > 0 ? ", " : "", axis.values[k]);
  }
  if (!axis.units.empty()) list += " " + axis.units;
  return has_nominal_pressures(axis) ? list + " (nominal, of model levels)" : list;
}

std::optional<std::string> doubt_level(const Axis& axis, const Level& level,
                                       const std::string& option) {
  if (!level.units.empty()) return {};
  if (has_nominal_pressures(axis)) {
    return fmt::format(
        "{} {:g} takes a model level, which follows the ground and is not at that pressure; for a "
        "pressure level, convert the file, as with: cdo ml2pl,50000 IN OUT",
        option, level.value);
  }
  const std::optional<std::size_t> meant = find_level(axis, {level.value, "hPa"});
  if (!meant || meant == find_level(axis, level)) return {};
  return fmt::format(
      "{0} {1:g} takes the level at {1:g} {2}, but the file has {3:g} {2} too; write "
      "{1:g}hPa for that one, or {1:g}{2} for this",
      option, level.value, axis.units, axis.values[*meant]);
}

std::size_t choose_level(const DataVariable& variable, const std::optional<Level>& wanted,
                         const std::string& option, std::vector<std::string>& doubts) {
  const Axis& axis = variable.levels;
  if (!wanted) {
    if (axis.values.size() <= 1) return 0;
    fail("{} has several levels: {}; choose one with {}{}", variable.label, list_of(axis), option,
         axis.follows_ground && option == "-wind_level" ? ", or take all with -terrain" : "");
  }
  if (axis.values.empty()) {
    fail("{} is {:g}{}, but {} has no levels; leave it out", option, wanted->value, wanted->units,
         variable.label);
  }
  if (axis.follows_ground && unit_factor(wanted->units, "Pa")) {
    fail(
        "{0} is {1:g}{2}, but {3} is on hybrid or other model levels, which are no pressures; "
        "convert it, as with: cdo ml2pl,50000 IN OUT, or give {0} a bare number to take one of {4}",
        option, wanted->value, wanted->units, variable.label, excerpt(list_of({axis.values})));
  }
  const std::optional<std::size_t> found = find_level(axis, *wanted);
  if (!found) {
    const bool in_hpa =
        wanted->units.empty() && !axis.follows_ground && find_level(axis, {wanted->value, "hPa"});
    fail("{} has no level {:g}{}; set {} to {}one of {}", variable.label, wanted->value,
         wanted->units, option, in_hpa ? fmt::format("{:g}hPa, or to ", wanted->value) : "",
         list_of(axis));
  }
  if (const std::optional<std::string> doubt = doubt_level(axis, *wanted, option))
    doubts.push_back(*doubt);
  return *found;
}

}  // namespace spindrift::input
