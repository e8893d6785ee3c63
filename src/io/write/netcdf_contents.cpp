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
  for (std::size_t k = 0; settings.deposits && k < settings.carried().size(); ++k) {
    const std::string& tracer = settings.tracers[k];
    variables.push_back({unused(variables[k].name + "_deposit"),
                         printable("deposit of " + tracer + " since the start"),
                         printable(settings.deposit_units(tracer))});
  }
  for (std::size_t k = 0; has_levels && k < settings.tracers.size(); ++k) {
    const std::string& tracer = settings.tracers[k];
    variables.push_back({unused(variables[k].name + "_column"),
                         printable("column burden of " + tracer),
                         printable(settings.quantity_of(tracer).units_per_area())});
  }
  if (has_levels)
    variables.push_back({unused("air_mass"), "mass of the air in each layer", "kg m-2", true});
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

void define_levels(ClassicFile& file, const Levels& levels) {
  if (!levels.has_pressure()) return;
  file.add_dimension("level", std::ssize(levels.pressures()));
  file.add_dimension("bnds", 2);
  file.add_variable("level", {"level"},
                    {{"standard_name", "air_pressure"},
                     {"long_name", "pressure"},
                     {"units", "Pa"},
                     {"positive", "down"},
                     {"axis", "Z"},
                     {"bounds", "level_bnds"}});
  file.add_variable("level_bnds", {"level", "bnds"}, {});
}

void put_levels(ClassicFile& file, const Levels& levels) {
  const std::int64_t count = std::ssize(levels.pressures());
  for (std::int64_t k = 0; k < count; ++k) {
    file.put("level", {k, k + 1}, levels.pressures().subspan(k, 1));
    file.put("level_bnds", {k, k + 1}, levels.edges().subspan(k, 2));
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
