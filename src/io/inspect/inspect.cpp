#include "io/inspect/inspect.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/format.hpp"
#include "io/netcdf/coordinates.hpp"
#include "io/read/choice.hpp"
#include "io/read/file_list.hpp"
#include "io/read/spacing.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace spindrift::input {
namespace {

constexpr std::size_t most_listed = 10;

/// One line under a heading. Text from a file cannot upset the terminal.
std::string line(std::string_view heading, const std::string& text) {
  return fmt::format("    {:9}{}\n", heading, printable(text));
}

std::string show_places(const Places& places) {
  if (places.kind == Places::Kind::nodes) return line("nodes", fmt::to_string(places.size));
  if (places.kind == Places::Kind::unplaced) {
    return line("nodes",
                fmt::format("{}, with no coordinates; -nodes gives their mesh", places.size));
  }
  return line("grid", fmt::format("{} x {}, longitudes {:g} to {:g}, latitudes {:g} to {:g}",
                                  places.lons.size(), places.lats.size(), places.lons.front() + 0,
                                  places.lons.back() + 0, places.lats.front(), places.lats.back()));
}

std::string show_times(const Overview& overview) {
  const DataVariable& variable = overview.variable;
  const std::vector<double>& times = overview.times;
  if (!variable.time_problem.empty()) {
    if (variable.records.size() == 1) return line("times", "none");
    return line("times",
                fmt::format("{} records; {}", variable.records.size(), variable.time_problem));
  }
  std::string span = times.size() > 1 ? describe_times(times, variable.calendar)
                                      : show_time(times[0], variable.calendar);
  if (variable.calendar && times.size() > 1)
    span += " to " + show_time(times.back(), variable.calendar);
  if (variable.calendar && !share_days(*variable.calendar, Calendar::standard))
    span += ", " + calendar_name(*variable.calendar);
  if (overview.has_leads) span += "; forecasts, at their valid times";
  if (overview.has_means) span += "; means, at their middles";
  std::string text = line("times", span);
  const std::vector<std::size_t> gaps = find_gaps(times);
  for (std::size_t k = 0; k < std::min(gaps.size(), most_listed); ++k)
    text += line("gap", describe_gap(times, gaps[k], variable.calendar));
  return gaps.size() > most_listed ? text + line("gaps", fmt::format("{} in all", gaps.size()))
                                   : text;
}

std::string show_details(const Overview& overview) {
  const DataVariable& variable = overview.variable;
  if (!overview.problem.empty()) return line("unread", overview.problem);
  std::string text = show_places(variable.places);
  if (variable.radius) text += line("radius", fmt::format("{:.7g} m", *variable.radius));
  if (const Axis& axis = variable.levels; !axis.values.empty())
    text += line(names_sectors(axis.name) ? "sectors" : "levels", list_of(axis));
  if (!variable.members.values.empty()) text += line("members", list_of({variable.members.values}));
  return text + show_times(overview);
}

std::string show_names(const VariableNames& names) {
  const std::string& meaning = names.long_name.empty() ? names.standard_name : names.long_name;
  return printable(fmt::format("  {}{}{}{}", names.name, meaning.empty() ? "" : ": " + meaning,
                               names.kind.empty() ? "" : " [" + names.kind + "]",
                               names.units.empty() ? "" : " (" + names.units + ")")) +
         "\n";
}

/// Variables that lie alike share their details. Those with no place on the sphere, such as bounds
/// and weights, are only named, unless there are no others.
std::string show_variables(const std::vector<Overview>& variables) {
  const auto is_placed = [](const Overview& o) {
    return o.variable.places.kind != Places::Kind::unplaced;
  };
  const bool any_placed = std::any_of(variables.begin(), variables.end(), is_placed);
  std::vector<std::pair<std::string, std::string>> groups;
  std::string others;
  for (const Overview& overview : variables) {
    if (any_placed && !is_placed(overview) && overview.problem.empty()) {
      others += (others.empty() ? "" : ", ") + overview.variable.name;
      continue;
    }
    const std::string details = show_details(overview);
    auto group = std::ranges::find_if(groups, [&](const auto& g) { return g.second == details; });
    if (group == groups.end()) group = groups.insert(group, {"", details});
    group->first += show_names(overview.variable);
  }
  std::string text;
  for (const auto& [names, details] : groups) text.append(names).append(details);
  return others.empty() ? text : text + "  with no coordinates: " + printable(others) + "\n";
}

void add(DataFile& file, Overview& overview) {
  DataVariable variable = file.describe(overview.variable.name);
  for (const RecordTime& record : variable.records) {
    overview.times.push_back(record.seconds);
    overview.has_leads = overview.has_leads || record.lead != 0;
    overview.has_means = overview.has_means || record.span != 0;
  }
  if (overview.variable.label.empty()) {
    variable.find = {};
    overview.variable = std::move(variable);
  } else {
    merge_axes(overview.variable.levels, variable.levels);
    merge_axes(overview.variable.members, variable.members);
  }
}

void add(const ListedFile& listed, Contents& contents) {
  const std::unique_ptr<DataFile> file = listed.open();
  if (listed.bytes == 0) fail("{} is empty; fetch it again", listed.label());
  contents.may_be_nodes =
      contents.labels.size() == 1 && !listed.member && (!file || is_netcdf(listed.path));
  if (!file) fail("{} is neither NetCDF nor GRIB", listed.label());
  std::vector<Overview>& all = contents.variables;
  for (const VariableNames& names : file->variables()) {
    auto known = std::find_if(all.begin(), all.end(), [&](const Overview& o) {
      return o.variable.name == names.name && o.variable.kind == names.kind;
    });
    if (known == all.end()) known = all.insert(known, {{names}, listed.path});
    try {
      add(*file, *known);
    } catch (const Error& error) {
      known->problem = error.what();
    }
  }
}

Contents read_contents(std::span<const std::string> paths) {
  Contents contents;
  for (const ListedFile& listed : list_files(paths)) {
    contents.labels.push_back(listed.label());
    try {
      add(listed, contents);
    } catch (const Error& error) {
      contents.unread.emplace_back(error.what());
    }
  }
  for (Overview& overview : contents.variables) {
    std::vector<double>& times = overview.times;
    std::sort(times.begin(), times.end());
    times.erase(std::unique(times.begin(), times.end()), times.end());
  }
  return contents;
}

}  // namespace

std::string inspect_files(std::span<const std::string> paths, const Trial& trial) {
  if (paths.empty()) fail("-inspect names no file; give one or more");
  const Contents contents = read_contents(paths);
  const std::vector<std::string>& labels = contents.labels;
  std::string text = printable(labels.size() == 1 ? labels[0]
                                                  : fmt::format("{} files, {} to {}", labels.size(),
                                                                labels[0], labels.back())) +
                     "\n";
  for (std::size_t k = 0; k < std::min(contents.unread.size(), most_listed); ++k)
    text += "  " + printable(contents.unread[k]) + "\n";
  return text + show_variables(contents.variables) + "\n" + suggest_command(paths, contents, trial);
}

}  // namespace spindrift::input
