#include "io/read/flux/sectors.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "io/netcdf/coordinates.hpp"
#include "io/read/choice.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {

Sectors sectors_of(const DataVariable& variable, bool rates, Inventory& inventory) {
  const Axis& axis = variable.levels;
  if (variable.members.values.size() > 1) {
    fail("{} has the ensemble members {}; keep one, as with ncks -d or grib_copy -w number=K",
         variable.label, list_of({variable.members.values}));
  }
  if (axis.values.size() <= 1) return {{0}};
  std::vector<std::size_t> every(axis.values.size());
  std::iota(every.begin(), every.end(), 0);
  if (rates && mentions(axis.name, {"hour", "hours"})) {
    inventory.doubts.push_back(
        variable.label +
        " has a daily cycle, whose mean is taken; to follow it, put its hours on the time axis");
    return {every, 1 / static_cast<double>(every.size())};
  }
  if (mentions(axis.name, {"species", "gas", "gases", "pollutant", "pollutants", "substance",
                           "tracer", "hour", "hours", "week", "weekday", "season", "scenario",
                           "quantile", "percentile", "model", "bnds", "bounds"}) &&
      !names_sectors(axis.name)) {
    fail(
        "{0} varies along {1}, whose entries do not add up; keep one, as with: ncks -d {1},0 IN "
        "OUT",
        variable.label, axis.name);
  }
  if (auto kept = without_double_counts(axis.labels, inventory); kept.size() < axis.labels.size())
    return {kept};
  if (names_sectors(axis.name)) {
    inventory.note(fmt::format("{} sectors added", every.size()));
  } else {
    inventory.doubts.push_back(fmt::format(
        "{} has {} levels or entries ({}), which are added up and emitted at the ground; to take "
        "only one, cut it out, as with: cdo sellevidx,1 IN OUT",
        variable.label, every.size(), excerpt(list_of(axis))));
  }
  return {every};
}

bool names_total(const std::string& name) {
  return mentions(name, {"total", "totals", "sum", "allsectors"}) ||
         words_of(name) == std::vector<std::string>{"all"} ||
         words_of(name) == std::vector<std::string>{"all", "sectors"};
}

std::vector<std::size_t> without_double_counts(const std::vector<std::string>& names,
                                               Inventory& inventory) {
  const auto says_nothing = [&](const std::string& word) {
    const auto has_it = [&](const std::string& name) { return mentions(name, {word}); };
    return names_total(word) || std::ranges::all_of(names, has_it) ||
           mentions(word, {"sectors", "sources", "of", "emission", "emissions", "emi", "flux",
                           "anthro", "anthropogenic"});
  };
  std::vector<std::size_t> all(names.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<std::size_t> totals = all;
  std::erase_if(totals, [&](std::size_t k) { return !names_total(names[k]); });
  if (totals.empty() ||
      (totals.size() == all.size() && std::ranges::all_of(words_of(names[0]), says_nothing)))
    return all;
  const std::string first = names[totals[0]];
  std::erase_if(totals, [&](std::size_t k) {
    return !std::ranges::all_of(words_of(names[k]), says_nothing);
  });
  if (!totals.empty()) {
    inventory.note("only the total, " + excerpt(names[totals[0]]));
    return totals;
  }
  inventory.doubts.push_back(
      fmt::format("the sector {} is added to the others; if it holds some of them, name only those "
                  "that you want",
                  excerpt(first)));
  return all;
}

std::string gases_in(const VariableNames& names) {
  const std::vector<std::string> known = split(
      "co co2 ch4 n2o no no2 nox so2 nh3 h2 bc oc pm10 nmvoc dioxide monoxide methane ammonia "
      "nitrous nitrogen sulfur sulphur hydrogen black organic isoprene",
      ' ');
  std::string text = lower_case(names.name + " " + names.long_name + " " + names.standard_name);
  std::ranges::replace_if(
      text, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); }, ' ');
  std::set<std::string> found;
  for (const std::string& word : split(text, ' ')) {
    if (is_among(word, known)) found.insert(word);
  }
  return fmt::to_string(fmt::join(found, " "));
}

}  // namespace spindrift::input
