#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>

#include "io/write/netcdf_layout.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace spindrift {

std::string legal_name(const std::string& text) {
  std::string name;
  for (const char32_t c : printable_characters(text.substr(0, 200))) {
    name += c == '/' || c > '~' ? '_' : static_cast<char>(c);
  }
  if (name.empty() || std::isalnum(name[0]) == 0) name.insert(0, "tracer_");
  if (name.back() == ' ') name.back() = '_';
  return name;
}

std::vector<Variable> name_variables(const WriterSettings& settings) {
  std::set<std::string> taken{"time", "node", "nv", "lon", "lat", "lon_bnds", "lat_bnds", "area"};
  const bool has_levels = settings.levels.has_pressure();
  if (has_levels) taken.insert({"level", "level_bnds", "bnds"});
  const bool terrain = settings.sky.has_terrain();
  if (terrain) taken.insert({"pressure", "surface_pressure", "ap", "b", "ap_bnds", "b_bnds"});
  const auto unused = [&](const std::string& base) {
    std::string name = base;
    for (int k = 2; !taken.insert(name).second; ++k) name = fmt::format("{}_{}", base, k);
    return name;
  };
  std::vector<Variable> variables;
  for (const std::string& tracer : settings.tracers) {
    const Quantity quantity = settings.quantity_of(tracer);
    variables.push_back({unused(legal_name(tracer)),
                         printable(quantity.long_name.empty() ? tracer : quantity.long_name),
                         printable(quantity.units), has_levels, quantity.per_cell});
  }
  for (const auto& [suffix, words] : std::span(deposit_kinds).first(settings.deposits)) {
    for (std::size_t k = 0; k < settings.carried().size(); ++k) {
      const std::string& tracer = settings.tracers[k];
      variables.push_back({unused(variables[k].name + suffix),
                           printable(fmt::format("{} of {} since the start", words, tracer)),
                           printable(settings.deposit_units(tracer))});
    }
  }
  for (std::size_t k = 0; has_levels && k < settings.tracers.size(); ++k) {
    const std::string& tracer = settings.tracers[k];
    variables.push_back({unused(variables[k].name + "_column"),
                         printable("column burden of " + tracer),
                         printable(settings.quantity_of(tracer).units_per_area())});
  }
  for (std::size_t k = 0; settings.near_ground && k < settings.tracers.size(); ++k) {
    const Quantity quantity = settings.quantity_of(settings.tracers[k]);
    const std::string units = quantity.units_per_volume();
    variables.push_back({unused(variables[k].name + "_surface"),
                         printable(settings.tracers[k] + " in the lowest layer"),
                         printable(units.empty() ? quantity.units : units)});
  }
  if (has_levels)
    variables.push_back({unused("air_mass"), "mass of the air in each layer", "kg m-2", true});
  if (terrain) {
    variables.push_back({"pressure", "pressure on each level", "Pa", true});
    variables.push_back({"surface_pressure", "surface pressure", "Pa"});
  }
  if (settings.density)
    variables.push_back({unused("air_density"), "density of the air over that at the start", "1"});
  return variables;
}

std::int64_t count_fields(std::span<const Variable> variables, const Levels& levels) {
  std::int64_t fields = 0;
  for (const Variable& variable : variables)
    fields += variable.has_levels ? std::ssize(levels.pressures()) : 1;
  return fields;
}

TimeAxis::TimeAxis(const WriterSettings& settings) {
  if (!settings.calendar.empty()) calendar = settings.calendar;
  if (!settings.dimensional) {
    units = "days since 1970-01-01 00:00:00";
    comment = "Time is a pure number, and one unit of it is written as a day";
  } else if (settings.start_date.empty()) {
    units = "seconds since 1970-01-01 00:00:00";
    comment = "The run has no date; this one stands for its start";
  } else {
    units = "seconds since " + settings.start_date;
    // These two calendars have no year before 1. Around it, the third has the same leap years.
    const bool early = settings.start_date.starts_with("0000") || settings.start_date[0] == '-';
    if (early && (calendar == "standard" || calendar == "julian")) {
      comment = "The wind's calendar is " + calendar + ", in which CF allows no year before 1";
      calendar = "proleptic_gregorian";
    }
  }
}

void define_levels(ClassicFile& file, const Levels& levels, const Sky& sky) {
  const bool terrain = sky.has_terrain();
  if (!levels.has_pressure()) return;
  file.add_dimension("level", std::ssize(levels.pressures()));
  file.add_dimension("bnds", 2);
  file.add_variable(
      "level", {"level"},
      {{"standard_name", terrain ? "atmosphere_hybrid_sigma_pressure_coordinate" : "air_pressure"},
       {"long_name", terrain ? "nominal pressure of a level that follows the ground" : "pressure"},
       {"formula_terms", terrain ? "ap: ap b: b ps: surface_pressure" : ""},
       {"units", "Pa"},
       {"positive", "down"},
       {"axis", "Z"},
       {"bounds", "level_bnds"}});
  file.add_variable(
      "level_bnds", {"level", "bnds"},
      {{"formula_terms", terrain ? "ap: ap_bnds b: b_bnds ps: surface_pressure" : ""}});
  if (!terrain) return;
  for (const std::string term : {"ap", "b"}) {
    const std::string units = term == "b" ? "1" : "Pa";
    file.add_variable(term, {"level"},
                      {{"long_name", "coefficient of the levels"}, {"units", units}});
    file.add_variable(term + "_bnds", {"level", "bnds"},
                      {{"long_name", "coefficient of their edges"}, {"units", units}});
  }
}

void put_levels(ClassicFile& file, const Levels& levels, const Sky& sky) {
  const std::int64_t count = std::ssize(levels.pressures());
  for (std::int64_t k = 0; k < count; ++k) {
    file.put("level", {k, k + 1}, levels.pressures().subspan(k, 1));
    file.put("level_bnds", {k, k + 1}, levels.edges().subspan(k, 2));
    if (!sky.has_terrain()) continue;
    for (const auto& [suffix, pressures] :
         {std::pair<std::string, std::span<const double>>("", levels.pressures().subspan(k, 1)),
          {"_bnds", levels.edges().subspan(k, 2)}}) {
      std::array<std::vector<double>, 2> terms;
      for (const double pressure : pressures) {
        terms[1].push_back((pressure - sky.top) / (sky.ground - sky.top));
        terms[0].push_back(sky.top * (1 - terms[1].back()));
      }
      file.put("ap" + suffix, {k, k + 1}, terms[0]);
      file.put("b" + suffix, {k, k + 1}, terms[1]);
    }
  }
}

void check_same_levels(const ClassicFile& file, const Levels& levels) {
  std::vector<double> saved;
  if (file.has_dimension("level")) saved = file.get("level", {0, file.length("level")});
  const auto same = [](double a, double b) { return std::abs(a - b) <= 1e-9 * b; };
  if (!std::ranges::equal(saved, levels.pressures(), same)) {
    fail("its {} levels are not this run's {}", saved.size(), levels.pressures().size());
  }
}

}  // namespace spindrift
