#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "geometry/grid/grid.hpp"
#include "io/inspect/inspect.hpp"
#include "io/read/choice.hpp"
#include "io/read/nodes.hpp"
#include "io/read/spacing.hpp"
#include "io/read/wind/names.hpp"
#include "spindrift/io/inputs.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"
#include "wind/wind_model.hpp"

namespace spindrift::input {
namespace {

/// A word that a shell passes on as it is.
std::string shell_word(const std::string& word) {
  constexpr std::string_view safe =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,/:=@";
  if (word.find_first_not_of(safe) == std::string::npos) return word;
  std::string text = "'";
  for (const char c : printable(word)) text += c == '\'' ? "'\\''" : std::string(1, c);
  return text + "'";
}

/// 500 hPa if there is such a level, and else the middle one.
std::optional<Level> usual_level(const Axis& levels) {
  if (levels.values.size() <= 1) return {};
  if (find_level(levels, {500, "hPa"})) return Level{500, "hPa"};
  return Level{levels.values[levels.values.size() / 2]};
}

/// The options that open a wind, which are tried first. Throws if they do not.
std::string wind_options(WindSettings settings, const Overview& first) {
  std::string options = "-wind " + shell_word(fmt::to_string(fmt::join(settings.files, ",")));
  if (!settings.variables.empty())
    options += " -wind_vars " + shell_word(fmt::to_string(fmt::join(settings.variables, ",")));
  const DataVariable& variable = first.variable;
  if (const std::optional<Level> level = usual_level(variable.levels)) {
    settings.level = level->value;
    settings.level_units = level->units;
    options += fmt::format(" -wind_level {:g}{}", level->value, level->units);
  }
  if (variable.members.values.size() > 1) {
    settings.member = variable.members.values[0];
    options += fmt::format(" -wind_member {:g}", *settings.member);
  }
  if (!variable.time_problem.empty() && variable.records.size() > 1) {
    settings.record = 0;
    options += " -wind_record 0";
  }
  const Wind wind = open_wind(MPI_COMM_SELF, settings, Warnings([](const std::string&) {}));
  const WindOrigin& origin = model_of(wind).origin;
  constexpr double five_days = 5 * seconds_per_day;
  const double duration = std::min(origin.final_time.value_or(five_days), five_days);
  return fmt::format("{} -final_time {} -blob 140,36,{:.0f}", options, show_span(duration),
                     std::max(1.0, 1500 * origin.radius.value_or(earth_radius) / earth_radius));
}

/// Tries the wind that is found by its names, and then the first pair of each kind.
std::string suggest_wind(std::span<const std::string> paths, const Contents& contents,
                         const std::vector<Candidate>& candidates) {
  const auto overview_of = [&](const Candidate& candidate) -> const Overview& {
    return *std::find_if(
        contents.variables.begin(), contents.variables.end(),
        [&](const Overview& o) { return o.variable.name == candidate.names.name; });
  };
  const auto nth = [&](Role role, std::size_t n) -> const Candidate* {
    for (const Candidate& candidate : candidates) {
      if (candidate.role == role && n-- == 0) return &candidate;
    }
    return nullptr;
  };
  std::vector<std::array<const Candidate*, 2>> pairs;
  for (const auto& [a, b] : {std::pair{Role::east, Role::north}, {Role::speed, Role::direction}}) {
    for (std::size_t n = 0; nth(a, n) != nullptr && nth(b, n) != nullptr; ++n)
      pairs.push_back({nth(a, n), nth(b, n)});
  }
  if (pairs.empty())
    fail("{} is only half of a wind; add the file with the other half", candidates[0].names.name);
  std::string problem;
  for (const auto& [first, second] : pairs) {
    WindSettings settings = {.files = {paths.begin(), paths.end()}};
    if (pairs.size() > 1) settings.variables = {first->names.name, second->names.name};
    try {
      return wind_options(settings, overview_of(*first));
    } catch (const Error& error) {
      if (problem.empty()) problem = error.what();
    }
  }
  throw Error(problem);
}

/// For files with no wind: a tracer on a grid, or else a mesh.
std::string suggest_other(const Contents& contents) {
  for (const Overview& overview : contents.variables) {
    const DataVariable& variable = overview.variable;
    if (variable.places.kind != Places::Kind::grid || overview.path.empty() ||
        !overview.problem.empty())
      continue;
    const std::optional<Level> level = usual_level(variable.levels);
    // This throws for a regional grid.
    const GridLines lines(variable.places.lons, variable.places.lats, variable.label);
    return fmt::format(
        "-scheme sl -tracer {}{}{}", shell_word(overview.path + ":" + variable.name),
        level ? fmt::format(" -tracer_level {:g}{}", level->value, level->units) : "",
        variable.members.values.size() > 1
            ? fmt::format(" -wind_member {:g}", variable.members.values[0])
            : "");
  }
  if (contents.labels.size() > 1) fail("they hold no wind, and no field on a grid");
  read_nodes(MPI_COMM_SELF, contents.labels[0]);
  return "-scheme sl -nodes " + shell_word(contents.labels[0]);
}

}  // namespace

std::string suggest_command(std::span<const std::string> paths, const Contents& contents) {
  std::vector<VariableNames> names;
  names.reserve(contents.variables.size());
  for (const Overview& overview : contents.variables) names.push_back(overview.variable);
  std::vector<Candidate> candidates = find_candidates(names, {});
  if (std::ranges::count(candidates, Role::speed, &Candidate::role) == std::ssize(candidates))
    candidates.clear();
  try {
    const std::string options =
        candidates.empty() ? suggest_other(contents) : suggest_wind(paths, contents, candidates);
    return fmt::format("To run{}:\n  spindrift {} -output plume.png\n",
                       candidates.empty() ? " in a test's wind" : "", options);
  } catch (const Error& error) {
    return fmt::format("These cannot be run as they are: {}\n", printable(error.what()));
  }
}

}  // namespace spindrift::input
