#include "io/read/wind/catalogue.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "io/read/spacing.hpp"
#include "io/read/wind/series.hpp"
#include "io/read/wind/weather.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

/// Puts a component's slices in order of time, with one for each time. Returns false, and leaves
/// them in the file's order, if a steady wind has no times that could do that.
bool order_slices(const Series& series, bool held, const Catalogue& catalogue,
                  Catalogue::Component& component) {
  std::vector<Slice>& slices = component.slices;
  if (const std::string& problem = series.overall.time_problem; !problem.empty()) {
    if (held || slices.size() == 1) return false;
    fail("{}, or hold one record with -wind_record", problem);
  }
  // Of forecasts for one time, the shortest lead is best. Ties go by path, so that the order of the
  // files never matters.
  const auto rank = [&](const Slice& s) {
    const ListedFile& file = catalogue.files[s.file];
    return std::tie(s.time.seconds, s.time.lead, s.record, file.path, file.member);
  };
  std::ranges::sort(slices, {}, rank);

  std::vector<Slice> kept;
  for (const Slice& slice : slices) {
    if (kept.empty() || slice.time.seconds > kept.back().time.seconds) {
      kept.push_back(slice);
      continue;
    }
    // A file may end with the record that the next one starts with.
    const Slice& first = kept.back();
    const bool joint =
        first.file != slice.file && first.record == 0 && slice.record > 0 && slice.ends_file;
    if (!joint && slice.time.lead == first.time.lead) component.twins.push_back(slice);
  }
  const auto in_first_file = [&](const Slice& s) { return s.file == slices[0].file; };
  if (held && !component.twins.empty() && std::ranges::all_of(slices, in_first_file)) {
    std::ranges::sort(slices, {}, &Slice::record);
    component.twins.clear();
    return false;
  }
  slices = std::move(kept);
  return true;
}

/// Throws unless a component has the times of the first.
void check_paired(const Catalogue& catalogue, std::size_t other, bool both_timed) {
  const Catalogue::Component& u = catalogue.components[0];
  const Catalogue::Component& v = catalogue.components[other];
  const auto name_of = [&](std::size_t k) {
    const std::string& name = catalogue.components[k].name;
    return catalogue.pressures.empty()
               ? name
               : fmt::format("{} at {:g} hPa", name,
                             catalogue.pressures[k / catalogue.parts] / 100);
  };
  if (both_timed) {
    const auto [i, j] =
        std::ranges::mismatch(u.slices, v.slices, [](const Slice& a, const Slice& b) {
          return std::abs(a.time.seconds - b.time.seconds) < 1;
        });
    if (i == u.slices.end() && j == v.slices.end()) return;
    const bool east_has =
        j == v.slices.end() || (i != u.slices.end() && i->time.seconds < j->time.seconds);
    fail("{} has a record at {} but {} has none; give every component for the same times",
         name_of(east_has ? 0 : other),
         show_time((east_has ? i : j)->time.seconds, catalogue.calendar),
         name_of(east_has ? other : 0));
  }
  if (u.slices.size() == v.slices.size()) return;
  fail("{} has {} records but {} has {}; give every component for the same times",
       catalogue.label(0), u.slices.size(), catalogue.label(static_cast<int>(other)),
       v.slices.size());
}

void check_one_level(const Series& u, const Series& v) {
  if (!u.level || !v.level) return;
  const Axis axis = {{u.level->value}, u.level->units};
  if (find_level(axis, *v.level) || find_level(axis, {v.level->value})) return;
  fail("{} is at {} but {} is at {}; give both components on one level", u.overall.label,
       list_of(axis), v.overall.label, list_of({{v.level->value}, v.level->units}));
}

/// The pressures that every series has, from the ground up.
std::vector<double> shared_pressures(std::span<const Series> series) {
  std::vector<double> pressures;
  for (auto level = series[0].slices.rbegin(); level != series[0].slices.rend(); ++level) {
    const auto has_it = [&](const Series& s) { return s.slices.contains(level->first); };
    if (std::all_of(series.begin(), series.end(), has_it)) pressures.push_back(level->first);
  }
  if (pressures.size() >= 2) return pressures;
  std::string lists;
  for (const Series& s : series)
    lists += fmt::format("{}{} has {}", lists.empty() ? "" : "; ", s.overall.label,
                         list_of(s.overall.levels));
  fail(
      "-levels needs two levels that all the wind's components share, but {}. Add levels, or leave "
      "-levels out",
      lists);
}

void hold_record(Catalogue& catalogue, std::int64_t record) {
  if (record < 0 || record >= static_cast<std::int64_t>(catalogue.records())) {
    fail("-wind_record is {}, but must be from 0 to {}", record, catalogue.records() - 1);
  }
  for (Catalogue::Component& component : catalogue.components) {
    component.slices = {component.slices[record]};
  }
}

}  // namespace

std::vector<double> Catalogue::times() const {
  std::vector<double> seconds;
  seconds.reserve(records());
  for (const Slice& slice : components[0].slices) seconds.push_back(slice.time.seconds);
  return seconds;
}

void Catalogue::for_each_slice(const std::function<void(int, const Slice&)>& visit) const {
  for (std::size_t k = 0; k < components.size(); ++k) {
    for (const Slice& slice : components[k].slices) visit(static_cast<int>(k % parts), slice);
    for (const Slice& slice : components[k].twins) visit(static_cast<int>(k % parts), slice);
  }
}

namespace {

void fill_catalogue(const WindSettings& settings, bool over_sea, Catalogue& catalogue) {
  std::vector<Series> series = survey_files(settings, catalogue, over_sea);
  const Series& u = series[0];
  const Series& v = series[1];
  const std::string choice = u.check(settings, catalogue.doubts);
  for (const Series& other : std::span(series).subspan(1)) other.check(settings, catalogue.doubts);
  check_one_level(u, v);
  catalogue.notes = choice +
                    (u.lacks_units || v.lacks_units ? " (no units, so taken as m/s)" : "") +
                    catalogue.notes;
  if (v.role == Role::direction) {
    catalogue.form =
        points_downwind(v.names) ? Catalogue::Form::speed_to : Catalogue::Form::speed_from;
  }
  catalogue.radius = u.overall.radius;
  const auto marks_of = [&](const Series& part) {
    return catalogue.places[part.slices.begin()->second[0].places].marks;
  };
  catalogue.turned = v.turned || (u.turned && v.role != Role::direction) ||
                     (u.turned_if_staggered && marks_of(u) != marks_of(v));
  catalogue.sea = is_current(u.names) && !settings.levels;
  if (over_sea && catalogue.sea)
    fail("{} is a current; give a wind, such as that at 10 m", u.overall.label);
  if (catalogue.turned) catalogue.notes += ", turned to east and north";
  catalogue.parts = series.size();
  if (settings.levels) catalogue.pressures = shared_pressures(series);

  bool first_timed = true;
  for (const double pressure : settings.levels ? catalogue.pressures : std::vector{0.0}) {
    for (Series& part : series) {
      catalogue.components.push_back({part.names.name, std::move(part.slices.at(pressure))});
      const bool timed =
          order_slices(part, settings.record.has_value(), catalogue, catalogue.components.back());
      if (catalogue.components.size() == 1) first_timed = timed;
      if (first_timed) catalogue.calendar = u.overall.calendar;
      if (first_timed && timed) check_calendars(u.overall, part.overall);
      check_paired(catalogue, catalogue.components.size() - 1, first_timed && timed);
    }
  }
  if (settings.record) hold_record(catalogue, *settings.record);
  for (std::size_t k = 0; k < catalogue.pressures.size() && !u.formulas.empty(); ++k)
    catalogue.formulas.push_back(u.formulas.at(catalogue.pressures[k]));
  catalogue.terrain = settings.levels && settings.terrain.value_or(!u.formulas.empty());
  find_weather(settings, u.overall.levels.surface_name, catalogue);
}

/// A wind on one pressure, from among a model's levels.
Catalogue between_levels(WindSettings settings, double pressure) {
  settings.levels = true;
  settings.terrain = false;
  settings.level.reset();
  Catalogue catalogue;
  fill_catalogue(settings, false, catalogue);
  const double highest = catalogue.pressures.back();
  if (pressure < highest || pressure > 1.05 * LevelFormula::standard_ground)
    fail(
        "-wind_level is {:g} hPa, but the model levels of {} go from the ground to {:.4g} hPa; "
        "choose one among them",
        pressure / 100, catalogue.label(0), highest / 100);
  catalogue.surface = pressure;
  // The vertical wind is of no use.
  std::vector<Catalogue::Component> across;
  for (std::size_t k = 0; k < catalogue.components.size(); ++k) {
    if (k % catalogue.parts < 2) across.push_back(std::move(catalogue.components[k]));
  }
  catalogue.components = std::move(across);
  catalogue.parts = 2;
  return catalogue;
}

}  // namespace

Catalogue make_catalogue(const WindSettings& settings, bool over_sea) {
  Catalogue catalogue;
  try {
    fill_catalogue(settings, over_sea, catalogue);
  } catch (const Error&) {
    const std::optional<double> pascals = unit_factor(settings.level_units, "Pa");
    if (!settings.level || !pascals || !catalogue.has_formulas || !catalogue.components.empty())
      throw;
    Catalogue between = between_levels(settings, *settings.level * *pascals);
    if (between.formulas.empty()) throw;
    return between;
  }
  return catalogue;
}

}  // namespace spindrift::input
