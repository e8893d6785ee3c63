#include "spindrift/io/inputs.hpp"

#include <cmath>
#include <set>

#include "io/read/spacing.hpp"
#include "io/read/wind/placement.hpp"
#include "io/read/wind/records.hpp"
#include "parallel/stream.hpp"
#include "support/fail.hpp"
#include "wind/gridded/grid_wind.hpp"

#include "wind/gridded/grid_weather.hpp"
#include "wind/gridded/relevel.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

using input::Catalogue;

void check_settings(const WindSettings& settings) {
  if (settings.files.empty()) fail("-wind names no file; give one or more NetCDF or GRIB files");
  const std::vector<std::string>& names = settings.variables;
  const std::set<std::string> distinct(names.begin(), names.end());
  if (names.size() == 1 || names.size() > (settings.levels ? 3 : 2) ||
      distinct.size() < names.size()) {
    fail(
        "-wind_vars needs two different names, eastward and northward, such as u,v; with -levels, "
        "a third may be the vertical wind");
  }
  if (settings.levels && (settings.level || settings.nondivergent)) {
    fail("{} is for a wind on one level; give it or -levels, not both",
         settings.level ? "-wind_level" : "-wind_nondivergent");
  }
  if (settings.terrain.value_or(false) && !settings.levels)
    fail("-terrain is for a wind with levels; add -levels");
  if (settings.cycle && settings.record) {
    fail("-wind_cycle repeats the records, but -wind_record holds one; give only one of them");
  }
}

double choose_radius(const Catalogue& catalogue, const WindSettings& settings) {
  // Each centre has its own radius for the Earth. One serves all, so that a wind gives the same
  // result in any format.
  const bool other_planet =
      catalogue.radius && !(std::abs(*catalogue.radius / earth_radius - 1) < 2e-3);
  const double radius = settings.radius.value_or(other_planet ? *catalogue.radius : earth_radius);
  if (radius >= 1e-6 && radius <= 1e15 && (settings.radius || radius >= 1e4)) return radius;
  if (settings.radius) fail("-radius is {}, but must be from 1e-6 to 1e15 metres", radius);
  fail("{} is on a planet with a radius of {:g}, which cannot be in metres; set -radius",
       catalogue.label(0), radius);
}

std::string describe_variables(const Catalogue& catalogue) {
  std::string text = catalogue.components[0].name + ", " + catalogue.components[1].name;
  if (catalogue.surface > 0) {
    text += fmt::format(" at {:g} hPa, between model levels", catalogue.surface / 100);
  } else if (const std::vector<double>& pressures = catalogue.pressures; !pressures.empty()) {
    text += fmt::format(
        ", {} on {} {}levels from {:g} to {:g} hPa",
        catalogue.parts == 3 ? catalogue.components[2].name : "omega derived from continuity,",
        pressures.size(), catalogue.formulas.empty() ? "" : "model ", pressures[0] / 100,
        pressures.back() / 100);
  }
  return text + catalogue.notes;
}

std::string describe_records(const Catalogue& catalogue, const WindSettings& settings) {
  if (settings.record) return fmt::format("record {} held steady", *settings.record);
  if (catalogue.records() == 1) return "steady";
  return input::describe_times(catalogue.times(), catalogue.calendar) +
         (settings.cycle ? ", repeated" : "");
}

/// A line for the log, after a line break; or nothing.
std::string describe_weather(const Catalogue& catalogue) {
  const auto words = [&](Weather::Part part) {
    std::string text;
    for (const Catalogue::Scalar& scalar : catalogue.scalars) {
      if (scalar.part == part) text += (text.empty() ? "" : " + ") + scalar.words;
    }
    return text;
  };
  std::vector<std::string> items;
  for (const auto& [part, name] : {std::pair(Weather::ground, "surface pressure"),
                                   {Weather::surface_height, "surface height"},
                                   {Weather::temperature, "temperature"},
                                   {Weather::mixing_height, "mixing height"},
                                   {Weather::rain, "rain"}}) {
    if (!words(part).empty()) items.push_back(fmt::format("{} from {}", name, words(part)));
    if (words(part).empty() && catalogue.terrain && (part & Weather::column) != 0)
      items.push_back(fmt::format("{} from the standard atmosphere", name));
  }
  return items.empty() ? "" : fmt::format("\nweather: {}", fmt::join(items, "; "));
}

/// A model's lowest level is above the ground.
Levels levels_of(const Catalogue& catalogue) {
  const std::vector<double>& pressures = catalogue.pressures;
  if (pressures.empty() || catalogue.surface > 0) return {};
  return {pressures,
          std::max(pressures[0], catalogue.formulas.empty() ? 0 : LevelFormula::standard_ground),
          pressures.back()};
}

/// The wind's records on its own levels, and its weather. `timelines` are those of the scalars.
std::pair<std::shared_ptr<RecordSource>, std::shared_ptr<const Weather>> assemble(
    MPI_Comm comm, const std::shared_ptr<input::CatalogueRecords>& listed, const Timeline& times,
    std::span<const Timeline> timelines, double radius) {
  const Catalogue& catalogue = listed->catalogue();
  const Levels levels = levels_of(catalogue);
  std::vector<std::pair<Weather::Part, ScalarSeries>> series;
  for (std::size_t k = 0; k < timelines.size(); ++k)
    series.emplace_back(catalogue.scalars[k].part,
                        ScalarSeries{input::CatalogueRecords::scalar_records(listed, k),
                                     timelines[k], catalogue.scalars[k].recipe});
  std::shared_ptr<RecordSource> source = listed;
  if (catalogue.terrain || !catalogue.formulas.empty()) {
    Relevelling plan{
        catalogue.formulas,
        times.times,
        series[0].second,
        catalogue.surface > 0 ? std::vector{catalogue.surface} : stored_pressures(levels),
        catalogue.terrain,
        radius};
    for (std::size_t k = plan.levels.size(); k < catalogue.pressures.size(); ++k)
      plan.levels.push_back({catalogue.pressures[k], 0});
    source = relevelled(comm, source, std::move(plan));
    if (!catalogue.terrain) series.erase(series.begin());
  }
  return {source, make_weather(comm, std::move(series), levels)};
}

/// -wind none: a planet on which a flux stays where it is emitted.
Wind still_air(const WindSettings& settings) {
  if (settings.levels) fail("-wind none has no levels; leave -levels out, or give a wind");
  if (settings.rain) fail("-wind none has no rain; leave -washout out, or give a wind");
  Wind wind(
      [](Point /*x*/, double /*t*/) {
        return Velocity{0, 0};
      },
      {.steady = true, .nondivergent = true});
  WindOrigin& origin = model_of(wind).origin;
  origin = {.description = "none", .radius = settings.radius.value_or(earth_radius)};
  if (!settings.start.empty()) {
    origin.start_date =
        format_instant(input::parse_start(settings.start, Calendar::standard), Calendar::standard);
    origin.calendar = calendar_name(Calendar::standard);
  }
  origin.options = {{"-start", origin.start_date}};
  return settings.backward ? reversed(wind) : wind;
}

Wind open_files(MPI_Comm comm, const WindSettings& settings, const Warnings& warnings,
                bool over_sea = false) {
  if (settings.files == std::vector<std::string>{"none"}) return still_air(settings);
  Catalogue catalogue;
  on_first_rank(comm, [&] {
    check_settings(settings);
    catalogue = input::make_catalogue(settings, over_sea);
  });
  Packet::share(comm, catalogue);  // so that only one rank need open all the files

  const double radius = choose_radius(catalogue, settings);
  const std::string variables = describe_variables(catalogue);
  const Levels levels = levels_of(catalogue);
  const std::string records = describe_records(catalogue, settings);
  input::RunPlacement run = input::place_run(catalogue, settings);
  WindOrigin origin{.radius = radius,
                    .start_date = run.start_date,
                    .calendar = run.calendar,
                    .final_time = run.reach,
                    .cyclic = settings.cycle};
  std::vector<Timeline> timelines;
  for (Catalogue::Scalar& scalar : catalogue.scalars)
    timelines.push_back(input::place_scalar(scalar, catalogue, run, settings));
  origin.comm = comm;
  origin.slices = catalogue.components.size();
  origin.files = std::move(catalogue.paths);
  origin.options = {{"-start", origin.start_date},
                    {"-wind_record", settings.record ? std::to_string(*settings.record) : ""},
                    {"-wind_nondivergent", fmt::to_string(settings.nondivergent)}};
  if (settings.cycle) origin.options["-wind_cycle"] = "true";
  if (settings.rain && settings.rain_period)
    origin.options["-rain_period"] =
        std::isinf(*settings.rain_period) ? "forecast" : fmt::format("{}s", *settings.rain_period);
  if (catalogue.terrain) origin.options["-terrain"] = "true";
  if (settings.member) origin.options["-wind_member"] = fmt::to_string(*settings.member);
  const std::vector<std::string> doubts = std::move(catalogue.doubts);

  const auto files = std::make_shared<input::CatalogueRecords>(comm, std::move(catalogue),
                                                               settings.nodes, warnings);
  input::CatalogueRecords& listed = *files;
  std::shared_ptr<RecordSource> source;
  std::tie(source, origin.weather) = assemble(comm, files, run.timeline, timelines, radius);
  const auto model = std::make_shared<GridWind>(comm, std::move(source), run.timeline, levels,
                                                radius, settings.nondivergent);
  if (settings.nondivergent && !listed.domain().is_globe())
    fail("-wind_nondivergent needs a wind over the whole globe; leave it out");
  origin.domain = listed.domain();
  model->check_records(run.begin, run.end, settings.backward);
  for (const std::string& doubt : doubts) warnings.add(comm, doubt);
  origin.description =
      fmt::format("{}, {}, {}{}{}{}", variables, listed.describe(), records, listed.note_gaps(),
                  radius != earth_radius ? fmt::format(", radius {:.7g} km", radius / 1000) : "",
                  settings.nondivergent ? ", divergence removed" : "");
  origin.description += describe_weather(listed.catalogue());
  origin.slice_points = listed.grid().size();
  model->origin = std::move(origin);
  return settings.backward ? reversed(make_wind(model)) : make_wind(model);
}

}  // namespace

Wind open_wind(MPI_Comm comm, const WindSettings& settings, const Warnings& warnings) {
  Wind current = open_files(comm, settings, warnings);
  if (settings.surface_wind.empty()) return current;
  if (settings.levels) fail("-surface_wind is for a current on one level; leave -levels out");
  if (!(settings.windage >= 0 && settings.windage <= 1))
    fail("-windage is {}; give a share from 0 to 1, such as 0.03", settings.windage);
  const WindOrigin& origin = model_of(current).origin;
  try {
    const Wind wind = open_files(comm,
                                 {.files = settings.surface_wind,
                                  .start = origin.start_date,
                                  .backward = settings.backward,
                                  .cycle = settings.cycle,
                                  .radius = origin.radius,
                                  .duration = settings.duration},
                                 warnings, true);
    return with_windage(current, wind, settings.windage);
  } catch (const Error& error) {
    // The remedies that such a message names are options of the current.
    const std::string text = error.what();
    if (text.starts_with("-start"))
      fail(
          "-surface_wind has no record around the current's start, {}; give a wind of the same "
          "dates, or of one time alone",
          origin.start_date);
    if (const std::size_t at = text.find("; choose one with -wind_level"); at != std::string::npos)
      fail("-surface_wind: {}; give a wind on one level, such as that at 10 m", text.substr(0, at));
    fail("-surface_wind: {}", text);
  }
}

}  // namespace spindrift
