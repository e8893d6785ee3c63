#include "io/read/wind.hpp"

#include <algorithm>

#include "io/read/text/words.hpp"
#include "io/read/wind/model.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

using input::Calendar;
using input::Catalogue;

void check_request(const WindRequest& request) {
  if (request.files.empty()) fail("-wind names no file; give one or more NetCDF files");
  const std::vector<std::string>& names = request.variables;
  if (!names.empty() && (names.size() != 2 || names[0] == names[1])) {
    fail("-wind_vars needs two different names, eastward and northward, such as u,v");
  }
  if (!(request.radius >= 1e-6 && request.radius <= 1e15)) {
    fail("-radius is {}, but must be from 1e-6 to 1e15 metres", request.radius);
  }
}

std::string show_span(double seconds) {
  if (seconds >= 86400) return fmt::format("{:.7g}d", seconds / 86400);
  return seconds >= 3600 ? fmt::format("{:.7g}h", seconds / 3600) : fmt::format("{:.7g}s", seconds);
}

void hold_record(Catalogue& catalogue, std::int64_t record) {
  if (record < 0 || record >= static_cast<std::int64_t>(catalogue.records())) {
    fail("-wind_record is {}, but must be from 0 to {}", record, catalogue.records() - 1);
  }
  for (Catalogue::Component& component : catalogue.components) {
    component.slices = {component.slices[record]};
  }
  if (catalogue.times) catalogue.times->seconds = {catalogue.times->seconds[record]};
}

/// The records' times from the start of the run. Sets the date of that start.
std::vector<double> place_start(const Catalogue& catalogue, const std::string& text,
                                std::string& date, std::string& calendar_name) {
  const bool steady = catalogue.records() == 1;
  std::vector<double> times = catalogue.times ? catalogue.times->seconds : std::vector{0.0};
  std::optional<Calendar> calendar = catalogue.times ? catalogue.times->calendar : std::nullopt;
  double start = times[0];
  if (!text.empty()) {
    if (!calendar && !steady) {
      fail("-start is set, but the times of {} have no dates; leave it out, or use -wind_record",
           catalogue.components[0].sources[0].label);
    }
    calendar = calendar.value_or(Calendar::standard);
    const std::optional<double> parsed = input::parse_instant(text, *calendar);
    if (!parsed) {
      fail("-start {} is no date in the {} calendar; write it like 2020-01-30T06:00",
           input::excerpt(text), input::calendar_name(*calendar));
    }
    start = *parsed;
    if (!steady && (start < times[0] - input::time_slack(0) || start >= times.back())) {
      fail("-start {} is outside the wind's records; choose a time from {} to before {}", text,
           input::format_instant(times[0], *calendar),
           input::format_instant(times.back(), *calendar));
    }
  }
  if (calendar) {
    date = input::format_instant(start, *calendar);
    calendar_name = input::calendar_name(*calendar);
  }
  for (double& time : times) time = steady ? 0 : time - start;
  return times;
}

std::string describe_records(const Catalogue& catalogue, const WindRequest& request) {
  if (request.record) return fmt::format("record {} held steady", *request.record);
  if (catalogue.records() == 1) return "steady";
  const input::Times& times = *catalogue.times;
  double shortest = HUGE_VAL;
  double longest = 0;
  for (std::size_t k = 1; k < times.seconds.size(); ++k) {
    shortest = std::min(shortest, times.seconds[k] - times.seconds[k - 1]);
    longest = std::max(longest, times.seconds[k] - times.seconds[k - 1]);
  }
  return fmt::format("{} records {}{} apart, {}", catalogue.records(), show_span(shortest),
                     longest > 1.001 * shortest ? " to " + show_span(longest) : "",
                     times.calendar
                         ? "from " + input::format_instant(times.seconds[0], *times.calendar)
                         : "without dates");
}

std::string describe_wind(const Catalogue& catalogue, const WindRequest& request) {
  bool assumed = false;
  for (const Catalogue::Component& component : catalogue.components) {
    for (const input::Source& source : component.sources) assumed = assumed || !source.factor;
  }
  const input::GridLines& grid = catalogue.grid();
  const std::size_t rows =
      grid.lats.size() + (grid.pole_rows[0] ? 1 : 0) + (grid.pole_rows[1] ? 1 : 0);
  return fmt::format("{}, {}{}{}, {} x {} grid, {}{}", catalogue.components[0].sources[0].name,
                     catalogue.components[1].sources[0].name, catalogue.level,
                     assumed ? " (no units, so taken as m/s)" : "", grid.lons.size(), rows,
                     describe_records(catalogue, request),
                     request.nondivergent ? ", divergence removed" : "");
}

}  // namespace

FileWind read_wind(MPI_Comm comm, const WindRequest& request) {
  Catalogue catalogue;
  std::vector<double> times;
  std::string date;
  std::string calendar;
  std::string description;
  collectively(comm, [&] {
    check_request(request);
    catalogue = input::make_catalogue(request);
    if (request.record) hold_record(catalogue, *request.record);
    times = place_start(catalogue, request.start, date, calendar);
    const double end = request.duration.value_or(0);
    if (times.size() > 1 && end > times.back() + input::time_slack(end)) {
      fail(
          "the run lasts {}, but the wind's last record is {} after the start; shorten "
          "-final_time, add files, or hold one record with -wind_record",
          show_span(end), show_span(times.back()));
    }
    description = describe_wind(catalogue, request);
  });
  const std::optional<double> last = times.size() > 1 ? std::optional(times.back()) : std::nullopt;
  const auto model =
      std::make_shared<input::GridWind>(comm, std::move(catalogue), std::move(times), request);
  model->check_records(request.duration.value_or(last.value_or(0)));
  return {make_wind(model), date, calendar, last, description};
}

}  // namespace spindrift
