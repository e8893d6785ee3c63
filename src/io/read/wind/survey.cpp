#include "io/read/wind/series.hpp"

#include <algorithm>
#include <filesystem>
#include <functional>

#include "io/read/formats.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// What the files hold, as far as it bears on the wind.
struct Findings {
  std::vector<Series> series;
  /// The files in none of the formats.
  std::vector<std::string> strangers;
  /// The last file that was read, and its variables.
  std::string label;
  std::string contents;
  std::size_t windless = 0;
};

std::string list_names(std::span<const VariableNames> variables) {
  std::string list;
  for (const VariableNames& variable : variables) {
    if (list.size() > 300) return list + ", ...";
    list += (list.empty() ? "" : ", ") + variable.name;
  }
  return list.empty() ? "no fields" : list;
}

/// Archives come with notes, and GRIB files with their indexes.
bool is_note(const std::string& label) {
  const std::filesystem::path path = lower_case(label);
  const std::string stem = path.stem().string();
  return stem == "readme" || stem.starts_with("licen") || stem.starts_with('.') ||
         is_among(path.extension().string(),
                  split(".idx .index .txt .md .json .xml .pdf .png .md5", ' '));
}

void survey(const ListedFile& listed, const WindSettings& settings, Catalogue& catalogue,
            Findings& found) {
  const std::unique_ptr<DataFile> file = listed.open();
  if (!file) {
    if (!is_note(listed.label())) found.strangers.push_back(listed.label());
    ++found.windless;
    return;
  }
  const std::vector<VariableNames> variables = file->variables();
  found.label = listed.label();
  found.contents = list_names(variables);
  std::vector<Candidate> candidates = find_candidates(variables, settings.variables);
  const std::optional<Candidate> omega =
      settings.levels ? find_omega(variables, settings.variables) : std::nullopt;
  if (omega) candidates.push_back(*omega);
  if (candidates.empty()) {
    ++found.windless;
    return;
  }
  catalogue.files.push_back(listed);
  for (const Candidate& candidate : candidates) {
    auto series = std::ranges::find_if(
        found.series, [&](const Series& s) { return s.names.name == candidate.names.name; });
    if (series == found.series.end()) series = found.series.insert(series, Series(candidate));
    series->add(*file, settings, catalogue);
  }
}

using Shortlist = std::vector<Series*>;

/// The position of a series in its pair.
int place_of(const Series& series) {
  return series.role == Role::east || series.role == Role::speed ? 0 : 1;
}

bool has_place(const Shortlist& list, int place) {
  return std::ranges::any_of(list, [&](const Series* s) { return place_of(*s) == place; });
}

/// Keeps the series that pass a test, if a pair is among them.
template <class Test>
bool prefer(Shortlist& list, const Test& test) {
  Shortlist kept = list;
  std::erase_if(kept, [&](const Series* s) { return !test(*s); });
  if (!has_place(kept, 0) || !has_place(kept, 1)) return false;
  list = std::move(kept);
  return true;
}

Shortlist narrow(std::vector<Series>& all, const WindSettings& settings, bool over_sea) {
  Shortlist list;
  for (Series& series : all) {
    if (series.role != Role::omega) list.push_back(&series);
  }
  // One file may hold both a current and the wind above it.
  if (over_sea || !settings.surface_wind.empty())
    prefer(list, [&](const Series& s) { return is_current(s.names) != over_sea; });
  if (over_sea)
    prefer(list, [](const Series& s) { return s.names.name.find("10") != std::string::npos; });
  if (settings.levels) prefer(list, [](const Series& s) { return s.slices.size() > 1; });
  if (settings.levels) prefer(list, [](const Series& s) { return s.formulas.empty(); });
  if (settings.level &&
      !prefer(list, [](const Series& s) { return s.level && !s.slices.empty(); })) {
    // A wind that has the level, but awaits a choice of member, is still the one that is meant.
    prefer(list, [&](const Series& s) {
      return find_level(s.overall.levels, *wanted_level(settings)).has_value();
    });
  }
  const auto is_polar = [](const Series& s) {
    return s.role == Role::speed || s.role == Role::direction;
  };
  if (settings.variables.empty() && !prefer(list, std::not_fn(is_polar)) &&
      !prefer(list, is_polar)) {
    std::erase_if(list, [&](const Series* s) { return is_polar(*s); });
  }
  if (!prefer(list, [](const Series& s) { return s.common; })) {
    prefer(list, [](const Series& s) { return !s.common; });
  }
  // A name with no partner is something else, such as CAM's U10, which is a speed.
  prefer(list, [others = list](const Series& s) {
    return std::ranges::any_of(others, [&](const Series* other) {
      return are_partners(s.names.name, other->names.name) ||
             are_partners(other->names.name, s.names.name);
    });
  });
  return list;
}

/// Warns of a file whose wind has other names than the chosen one, and so adds nothing to it.
void doubt_other_names(const Findings& found, const Shortlist& chosen, const WindSettings& settings,
                       Catalogue& catalogue) {
  std::vector<bool> used(catalogue.files.size());
  for (const Series* series : chosen) {
    for (const auto& [pressure, slices] : series->slices) {
      for (const Slice& slice : slices) used[slice.file] = true;
    }
  }
  for (const Series& series : found.series) {
    if (series.role == Role::speed || series.role == Role::omega ||
        (settings.level && !series.level))
      continue;
    for (const auto& [pressure, slices] : series.slices) {
      const auto idle = std::ranges::find_if(slices, [&](const Slice& s) { return !used[s.file]; });
      if (idle == slices.end()) continue;
      return catalogue.doubts.push_back(
          fmt::format("{} was left out, since its wind has {} in place of {} and {}; if they are "
                      "one wind, rename it, as with: cdo chname,OLD,NEW IN OUT",
                      catalogue.files[idle->file].label(), series.names.name, chosen[0]->names.name,
                      chosen[1]->names.name));
    }
  }
}

[[noreturn]] void refuse_missing(const Shortlist& list, const Findings& found,
                                 const WindSettings& settings) {
  const std::vector<std::string>& given = settings.variables;
  if (found.label.empty()) {
    if (found.strangers.empty() || is_among(found.strangers[0], settings.files))
      refuse_format(settings.files[0]);
    fail("{} is in no format of winds; if it is packed twice, unpack it", found.strangers[0]);
  }
  if (list.empty() && !given.empty()) {
    fail("{} has neither '{}' nor '{}'; set -wind_vars from {}", found.label, given[0], given[1],
         found.contents);
  }
  if (list.empty()) {
    fail("{} has no variable named like a wind; set -wind_vars U,V from {}", found.label,
         found.contents);
  }
  const int place = has_place(list, 0) ? 1 : 0;
  fail(
      "no file has the {} wind{} ({} has {}); add its file to -wind, or name it with -wind_vars "
      "U,V",
      place == 0 ? "eastward" : "northward", given.empty() ? "" : " '" + given[place] + "'",
      found.label, found.contents);
}

}  // namespace

std::vector<Series> survey_files(const WindSettings& settings, Catalogue& catalogue,
                                 bool over_sea) {
  Findings found;
  for (const ListedFile& listed : list_files(settings.files)) {
    if (listed.member.value_or(0) == 0) catalogue.paths.push_back(listed.path);
    survey(listed, settings, catalogue, found);
  }
  const Shortlist list = narrow(found.series, settings, over_sea);
  if (!has_place(list, 0) || !has_place(list, 1)) refuse_missing(list, found, settings);
  if (list.size() > 2) {
    std::vector<VariableNames> names;
    for (const Series* series : list) names.push_back(series->names);
    fail("{} {} several winds: {}; choose one with -wind_vars U,V",
         catalogue.files.size() == 1 ? catalogue.files[0].label() : "the files",
         catalogue.files.size() == 1 ? "has" : "have", list_names(names));
  }
  doubt_other_names(found, list, settings, catalogue);
  if (!found.strangers.empty()) {
    const std::size_t others = found.strangers.size() - 1;
    catalogue.doubts.push_back(
        fmt::format("{}{} was left out, being in no format of winds; if a download failed, fetch "
                    "it again, or if it is packed twice, unpack it",
                    found.strangers[0], others > 0 ? fmt::format(", like {} more,", others) : ""));
  }
  if (found.windless > 0) {
    catalogue.notes = fmt::format(" (skipping {} file{} with no wind)", found.windless,
                                  found.windless > 1 ? "s" : "");
  }
  const int first = place_of(*list[0]);
  std::vector<Series> chosen;
  for (const int k : {first, 1 - first}) chosen.push_back(std::move(*list[k]));
  for (Series& series : found.series) {
    if (series.role != Role::omega) continue;
    // A file may have a vertical wind on the other kind of level.
    if (settings.variables.size() < 3 && series.problem.empty() &&
        series.formulas.empty() != chosen[0].formulas.empty())
      continue;
    if (chosen.size() == 3) {
      fail("the files have two vertical winds, {} and {}; choose one with -wind_vars U,V,OMEGA",
           chosen[2].names.name, series.names.name);
    }
    chosen.push_back(std::move(series));
  }
  if (chosen.size() < settings.variables.size() && settings.variables[2] != "none") {
    fail("no file has the vertical wind '{}' ({} has {}); add its file to -wind",
         settings.variables[2], found.label, found.contents);
  }
  return chosen;
}

}  // namespace spindrift::input
