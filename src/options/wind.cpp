#include "calendar/duration.hpp"
#include "io/read/choice.hpp"
#include "options/groups.hpp"
#include "run/schedule.hpp"
#include "support/fail.hpp"

namespace spindrift {

WindChoice read_wind_options(OptionTable& option, const std::string& test_case) {
  FormulaWind formulas{.final_time = find_case(test_case).final_time};
  formulas.east =
      option("-wind_east_expr", "E", "the eastward wind: a formula in x, y, z, lon, lat and t")
          .text_or("");
  formulas.north =
      option("-wind_north_expr", "E", "the northward wind, likewise; a missing one is 0")
          .text_or("");
  const bool from_formulas = !formulas.east.empty() || !formulas.north.empty();

  WindSettings wind;
  wind.files = option("-wind", "FILE,...",
                      "NetCDF or GRIB files of a wind or a current; also patterns and archives, or "
                      "none for still air")
                   .list();
  wind.radius =
      option("-radius", "METRES", "the radius of the planet (default: the file's, or 6371229)")
          .positive();
  wind.backward = formulas.backward =
      option("-backward", "", "go back in time from the start").flag();
  if (!wind.files.empty() && from_formulas) fail("give -wind or wind formulas, not both");

  const auto with_files = [&](const char* name, const char* value, const char* help) {
    Option found = option(name, value, help);
    if (found.given() && wind.files.empty())
      fail("{} applies to winds from files; give -wind too", name);
    return found;
  };
  wind.variables =
      with_files(
          "-wind_vars", "U,V[,OMEGA]",
          "the wind's variables; OMEGA is for -levels, and may be none (default: found by name)")
          .list();
  const Option level = with_files(
      "-wind_level", "VALUE", "the level: its coordinate's value, or with a unit, as in 500hPa");
  if (const auto text = level.text()) {
    const input::Level parsed = input::parse_level(level.name(), *text);
    wind.level = parsed.value;
    wind.level_units = parsed.units;
  }
  const Option member =
      option("-wind_member", "K", "the ensemble's member, by its coordinate's value");
  if (member.given() && wind.files.empty() && !names_a_file(Option("-tracer").text_or("")))
    fail("-wind_member applies to winds and tracers from files; give -wind too");
  if (member.text() == "all") {
    fail(
        "-wind_member takes one member; run each in turn, as in Python with: [spindrift.run("
        "wind_member=k, ...) for k in members]");
  }
  wind.member = member.real();
  wind.cycle = with_files("-wind_cycle", "", "repeat the records, as for a climatology").flag();
  wind.record =
      with_files("-wind_record", "K", "hold record K, from 0, steady").integer(0, most_steps);
  wind.start =
      with_files("-start", "DATE",
                 "the start, in ISO 8601 (default: the first record, or with -backward the last)")
          .text_or("");
  wind.nondivergent =
      with_files("-wind_nondivergent", "", "remove the wind's divergent part").flag();
  const Option period = with_files("-rain_period", "T|forecast",
                                   "each record of rain is a sum over the time T before it, or "
                                   "since a forecast began (default: as the files show)");
  if (const auto text = period.text())
    wind.rain_period = *text == "forecast" ? HUGE_VAL : parse_duration(period.name(), *text);

  wind.surface_wind = with_files("-surface_wind", "FILE,...",
                                 "a wind, of which a share is added to the current of -wind")
                          .list();
  const Option windage = option("-windage", "F", "that share (default 0.03)");
  if (windage.given() && wind.surface_wind.empty()) fail("-windage needs -surface_wind FILE");
  wind.windage = windage.real().value_or(wind.windage);
  if (!wind.files.empty()) return wind;
  if (from_formulas) return formulas;
  return CaseWind{test_case, wind.backward};
}

}  // namespace spindrift
