#include "io/read/flux/part.hpp"

#include <algorithm>

#include "io/read/flux/sectors.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

using Per = AmountUnits::Per;

std::optional<AmountUnits> flux_units(const std::string& text) {
  const std::optional<AmountUnits> units = parse_amount(text);
  return units && (units->per == Per::nothing || units->per == Per::area) ? units : std::nullopt;
}

AmountUnits units_of(const DataVariable& variable, const std::string& given, Inventory& inventory) {
  const std::string& text = given.empty() ? variable.units : given;
  if (text.empty()) {
    inventory.doubts.push_back(variable.label +
                               " has no units, and is taken to be in kg m-2 s-1; "
                               "if it is not, give -emission_units");
    return {.per = Per::area, .period = AmountUnits::Period::second};
  }
  std::optional<AmountUnits> units = flux_units(text);
  if (!units) {
    fail(
        "{} is in {}, which is no mass, moles or becquerels for each area or cell; name a flux, or "
        "state its units, as in -emission_units 'kg m-2 s-1'",
        variable.label, excerpt(text));
  }
  if (units->species.empty() && units->substance == Substance::mass)
    units->species = element_in(variable.standard_name);
  if (mentions(text, {"ton", "tons"}) && !mentions(text, {"short"}))
    inventory.note("a ton as 1000 kg");
  if (units->per == Per::nothing) inventory.note("for each cell");
  if (!inventory.variables.empty() && (units->substance != inventory.substance ||
                                       (units->species != inventory.species &&
                                        !units->species.empty() && !inventory.species.empty()))) {
    fail(
        "{} is in {}{}, which cannot be added to {} without molar masses; give each its own tracer",
        variable.label, symbol_of(units->substance),
        units->species.empty() ? "" : " of " + units->species, inventory.variables[0].label);
  }
  inventory.substance = units->substance;
  if (!units->species.empty()) inventory.species = units->species;
  return *units;
}

bool counts_years(const Axis& axis) { return mentions(axis.name, {"year", "years", "yr"}); }

/// CF's downward fluxes, such as the ocean's uptake, take from the air.
double sign_of(DataFile& file, const DataVariable& variable, Inventory& inventory) {
  const std::string positive = lower_case(file.attribute(variable.name, "positive"));
  const std::string& standard = variable.standard_name;
  const bool down = positive == "down" ||
                    (positive != "up" && (mentions(standard, {"downward"}) ||
                                          standard.starts_with("minus_tendency_of_atmosphere")));
  if (down) inventory.note("positive downward, so taken from the air");
  return down ? -1 : 1;
}

/// Lists the variable that has the share of each cell for which a flux is a mean, if that is not
/// all of it.
void find_share(DataFile& file, const DataVariable& variable, FluxVariable& listed,
                Inventory& inventory) {
  const std::vector<std::string> words = words_of(file.attribute(variable.name, "cell_methods"));
  const auto where = std::ranges::find(words, "where");
  if (listed.per_cell || words.end() - where < 2 || where[1] == "all") return;
  if (words.end() - where > 3 && where[2] == "over" && where[3] == "all") return;
  const std::string& surface = where[1];
  const bool known =
      (surface == "land" || surface == "sea") && (words.end() - where == 2 || where[2] != "ice");
  for (const VariableNames& names : known ? file.variables() : std::vector<VariableNames>()) {
    const bool land =
        names.standard_name == "land_area_fraction" || mentions(names.name, {"sftlf", "landfrac"});
    const bool sea =
        names.standard_name == "sea_area_fraction" || mentions(names.name, {"sftof", "ocnfrac"});
    if (!land && !sea) continue;
    const DataVariable share = file.describe(names.name);
    if (share.places != variable.places) continue;
    const bool same = land == (surface == "land");
    listed.share = inventory.variables.size();
    listed.share_offset = same ? 0 : 1;
    listed.share_scale =
        (same ? 1 : -1) * (names.units == "%" || names.units == "percent" ? 0.01 : 1);
    listed.share_key = share.find(0, 0, 0).value_or(0);
    inventory.variables.push_back({listed.file, share.name, share.label});
    return inventory.note(fmt::format("times the share of {} from {}", surface, names.name));
  }
  inventory.doubts.push_back(fmt::format(
      "{0} is a mean where there is {1}, but its file has no share of {1} for each cell, so cells "
      "that have only some emit too much; add sftlf to the file, as with: cdo merge IN SFTLF OUT",
      variable.label, surface));
}

}  // namespace

bool may_be_flux(const std::string& units) { return flux_units(units).has_value(); }

FluxPart read_part(DataFile& file, const std::string& name, const std::string& units,
                   bool among_others, Inventory& inventory) {
  DataVariable variable = file.describe(name);
  const AmountUnits amount = units_of(variable, units, inventory);
  if (inventory.variables.empty()) inventory.places = variable.places;
  if (variable.places != inventory.places) {
    fail("{} and {} are on different grids; name each with its file, as in A:X+B:Y",
         inventory.variables[0].label, variable.label);
  }
  FluxVariable listed{inventory.files.size() - 1, variable.name, variable.label,
                      variable.values_together, amount.per == Per::nothing};
  find_share(file, variable, listed, inventory);
  inventory.variables.push_back(listed);

  FluxPart part{variable.name, variable.label,
                variable.kind + file.attribute(variable.name, "substance"),
                units.empty() ? variable.units : units};
  // An axis of years has no units that would mark it as time.
  const bool yearly = counts_years(variable.levels);
  const Sectors sectors =
      yearly ? Sectors()
             : sectors_of(variable, amount.period != AmountUnits::Period::none, inventory);
  const double weight = amount.factor * sectors.share * sign_of(file, variable, inventory);
  const std::string methods = file.attribute(variable.name, "cell_methods");
  const Stamped blank{.period = amount.period,
                      .is_mean = methods.find("time: mean") != std::string::npos,
                      .per_day = mentions(part.units, {"day", "days", "d"})};
  const auto add = [&](std::size_t record, std::span<const std::size_t> places) {
    Stamped& stamped = part.records.emplace_back(blank);
    for (const std::size_t sector : places) {
      if (const auto key = variable.find(record, sector, 0))
        stamped.terms.push_back({inventory.variables.size() - 1, *key, weight});
    }
  };
  for (std::size_t year = 0; yearly && year < variable.levels.values.size(); ++year) {
    for (std::size_t k = 0; k < variable.records.size(); ++k) add(k, {&year, 1});
  }
  for (std::size_t k = 0; !yearly && k < variable.records.size(); ++k) add(k, sectors.places);
  if (!yearly) variable.levels = {};
  date_part(file, variable, inventory.files.back().label(),
            among_others || amount.period == AmountUnits::Period::none, part, inventory);
  std::erase_if(part.records, [](const Stamped& record) { return record.terms.empty(); });
  if (part.records.empty()) fail("{} has no records; choose another variable", variable.label);
  std::ranges::stable_sort(part.records, {}, &Stamped::time);
  return part;
}

}  // namespace spindrift::input
