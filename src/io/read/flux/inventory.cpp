#include "io/read/flux/inventory.hpp"

#include <fmt/ranges.h>
#include <fnmatch.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "io/format.hpp"
#include "io/read/flux/part.hpp"
#include "io/read/flux/sectors.hpp"
#include "io/read/formats.hpp"
#include "parallel/stream.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift::input {
namespace {

bool is_pattern(const std::string& name) { return name.find_first_of("*?[") != std::string::npos; }

/// The variables in a file that one name or pattern means. A pattern takes only fluxes, and only
/// their total if that is among them.
std::vector<std::string> matching(const std::vector<VariableNames>& variables,
                                  const std::string& wanted, const std::string& units,
                                  Inventory& inventory) {
  if (std::ranges::count(variables, wanted, &VariableNames::name) > 0) return {wanted};
  std::vector<std::string> names;
  // The first variable that names a gas, and that gas.
  std::pair<std::string, std::string> gas;
  for (const VariableNames& variable : variables) {
    const bool matches =
        is_pattern(wanted) ? fnmatch(wanted.c_str(), variable.name.c_str(), FNM_PATHNAME) == 0 &&
                                 (may_be_flux(variable.units) || (!units.empty() && wanted != "*"))
                           : variable.name.ends_with("/" + wanted);
    if (!matches) continue;
    const std::string own = gases_in(variable);
    if (!own.empty() && gas.second.empty()) gas = {variable.name, own};
    if (!own.empty() && own != gas.second) {
      fail(
          "'{}' matches {} and {}, which are different substances; name one, or join names with + "
          "to add them all the same",
          wanted, gas.first, variable.name);
    }
    names.push_back(variable.name);
  }
  std::vector<std::string> kept;
  for (const std::size_t k : without_double_counts(names, inventory)) kept.push_back(names[k]);
  return kept;
}

/// Each variable that is wanted, in each file that has it.
std::vector<FluxPart> read_parts(const FluxChoice& flux, Inventory& inventory) {
  const std::vector<ListedFile> listed = list_files({&flux.path, 1});
  std::vector<FluxPart> parts;
  std::unique_ptr<DataFile> file;
  std::set<std::string> unseen;
  std::set<std::string> seen;
  for (const ListedFile& one : listed) {
    std::unique_ptr<DataFile> opened = one.open();
    if (!opened) continue;
    file = std::move(opened);
    const std::vector<VariableNames> variables = file->variables();
    const bool whole = std::ranges::count(variables, flux.variable, &VariableNames::name) > 0;
    inventory.files.push_back(one);
    std::set<std::string> taken;
    for (const std::string& wanted :
         whole ? std::vector{flux.variable} : split(flux.variable, '+')) {
      std::vector<std::string> names = matching(variables, wanted, flux.units, inventory);
      // A lone file knows its variables' other names, and what to suggest.
      if (names.empty() && listed.size() == 1 && !is_pattern(wanted)) names = {wanted};
      (names.empty() ? unseen : seen).insert(wanted);
      for (const std::string& name : names) {
        if (!taken.insert(name).second) fail("-emission names {} twice; give it once", name);
        parts.push_back(
            read_part(*file, name, flux.units, listed.size() > 1 || names.size() > 1, inventory));
      }
    }
  }
  if (!file && !listed[0].member) file_format(listed[0].path);  // which knows some other formats
  if (!file) refuse_format(listed[0].member ? "what " + flux.path + " holds" : listed[0].path);
  for (const std::string& name : unseen) {
    if (seen.contains(name)) continue;
    if (is_pattern(name))
      fail("no flux in {} matches '{}'; -inspect lists its variables", flux.path, name);
    parts.push_back(read_part(*file, name, flux.units, false, inventory));
  }
  return parts;
}

/// Whether `next` carries on where `part` ends. A file may start with the record that the last
/// ended with.
bool continues(const FluxPart& part, const FluxPart& next) {
  if (part.timeless || next.timeless || part.any_year != next.any_year) return false;
  if (part.calendar.has_value() != next.calendar.has_value()) return false;
  if (part.calendar && next.calendar && !share_days(*part.calendar, *next.calendar)) {
    fail("{} and {} have different calendars; give files with one", part.label, next.label);
  }
  const double gap = next.records[0].time - part.records.back().time;
  return gap > 0 || (gap == 0 && part.records.size() > 1 && next.records.size() > 1);
}

/// Joins the parts of one quantity that follow each other. Those that are left are for the same
/// times, so they are its sectors.
std::vector<FluxPart> join_in_time(std::vector<FluxPart> parts) {
  std::ranges::stable_sort(parts, {}, [](const FluxPart& part) { return part.records[0].time; });
  std::vector<FluxPart> joined;
  for (FluxPart& part : parts) {
    if (!joined.empty() && part.kind != joined[0].kind) {
      fail("{} ({}) and {} ({}) are different quantities; unpack the files, and name one",
           joined[0].label, joined[0].kind, part.label, part.kind);
    }
    const auto earlier =
        std::ranges::find_if(joined, [&](const FluxPart& p) { return continues(p, part); });
    if (earlier == joined.end()) {
      joined.push_back(std::move(part));
      continue;
    }
    if (earlier->records.back().time == part.records[0].time) earlier->records.pop_back();
    earlier->records.insert(earlier->records.end(), part.records.begin(), part.records.end());
  }
  return joined;
}

void add_quantity(std::vector<FluxPart> parts, Inventory& inventory) {
  std::vector<FluxPart> joined = join_in_time(parts);
  if (joined.size() > 1) {
    std::vector<std::string> names;
    for (const FluxPart& part : parts) {
      const ListedFile& file =
          inventory.files[inventory.variables[part.records[0].terms[0].variable].file];
      names.push_back(std::filesystem::path(file.label()).filename());
    }
    std::vector<FluxPart> kept;
    for (const std::size_t k : without_double_counts(names, inventory))
      kept.push_back(std::move(parts[k]));
    joined = join_in_time(std::move(kept));
  }
  if (joined.size() > 1) {
    inventory.doubts.push_back(fmt::format(
        "{} and {} are for the same time, so {} such files are added up as sectors; if they are "
        "other gases or versions, name only one",
        joined[0].label, joined[1].label, joined.size()));
  }
  for (const FluxPart& part : joined) inventory.series.push_back(make_series(part, inventory));
}

}  // namespace

Inventory open_inventory(MPI_Comm comm, const FluxChoice& flux) {
  Inventory inventory;
  on_first_rank(comm, [&] {
    std::map<std::string, std::vector<FluxPart>> quantities;
    for (FluxPart& part : read_parts(flux, inventory))
      quantities[part.name].push_back(std::move(part));
    std::vector<std::string> names;
    for (auto& [name, parts] : quantities) {
      names.push_back(parts.size() == 1
                          ? inventory.variables[parts[0].records[0].terms[0].variable].name
                          : name);
      add_quantity(std::move(parts), inventory);
    }
    if (const auto total = std::ranges::find_if(names, names_total);
        total != names.end() && names.size() > 1 && !is_pattern(flux.variable))
      inventory.doubts.push_back(*total +
                                 " is added to other variables; if it holds them, name it alone");
    inventory.label = fmt::format("{} in {}", fmt::join(names, "+"), flux.path);
    // Many files or variables would each raise the same doubt.
    constexpr std::size_t most_doubts = 3;
    inventory.doubts.resize(std::min(inventory.doubts.size(), most_doubts));
  });
  Packet::share(comm, inventory);
  return inventory;
}

}  // namespace spindrift::input
