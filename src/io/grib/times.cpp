#include "io/grib/times.hpp"

#include <algorithm>
#include <cmath>
#include <map>

// ecCodes' own steps are whole hours in older releases, and it lacks the centres' own statistics.
// So these times come from the numbers as they are stored.

namespace spindrift::input::grib {
namespace {

std::optional<double> instant(const Handle& field, const std::string& suffix) {
  const auto part = [&](const char* name) {
    return field.find((name + suffix).c_str()).value_or(0);
  };
  const auto day = day_number({static_cast<int>(part("year")), static_cast<int>(part("month")),
                               static_cast<int>(part("day"))},
                              Calendar::proleptic_gregorian);
  if (!day) return {};
  return static_cast<double>(*day) * seconds_per_day + 3600 * part("hour") + 60 * part("minute") +
         part("second");
}

/// The instant that is `count` of the field's unit of time after `start`.
std::optional<double> after(const Handle& field, double start, double count) {
  if (count == 0) return start;
  const auto unit = static_cast<int>(field.find("indicatorOfUnitOfTimeRange").value_or(255));
  if (unit == 3 || unit == 4) {  // Months or years.
    const double days = std::floor(start / seconds_per_day);
    const Date date = date_of(static_cast<std::int64_t>(days), Calendar::proleptic_gregorian);
    const double months = 12.0 * date.year + date.month - 1 + count * (unit == 4 ? 12 : 1);
    if (months < 0 || months > 12.0 * most_years) return {};
    const auto first =
        day_number({static_cast<int>(months) / 12, static_cast<int>(months) % 12 + 1, 1},
                   Calendar::proleptic_gregorian);
    if (!first) return {};
    return start + (static_cast<double>(*first + date.day - 1) - days) * seconds_per_day;
  }
  const std::map<int, double> seconds = {{0, 60},
                                         {1, 3600},
                                         {2, 86400},
                                         {10, 10800},
                                         {11, 21600},
                                         {12, 43200},
                                         {13, field.is_first_edition() ? 900 : 1},
                                         {14, 1800},
                                         {254, 1}};
  if (!seconds.contains(unit)) return {};
  return start + count * seconds.at(unit);
}

struct Period {
  std::optional<double> start;
  std::optional<double> end;
  bool is_mean = false;
};

bool is_any(double code, std::initializer_list<int> codes) {
  return std::ranges::count(codes, code) > 0;
}

Period period_in_edition_2(const Handle& field, double issued) {
  const auto start = after(field, issued, field.find("forecastTime").value_or(0));
  const auto end = instant(field, "OfEndOfOverallTimeInterval");
  // Code table 4.10. The means from 192 on are NCEP's, as in its monthly reanalyses.
  const double code = field.first("typeOfStatisticalProcessing").value_or(255);
  const bool mean = code == 0 || (code >= 192 && code <= 207 && !is_any(code, {201, 202, 203}));
  return {start, end && end > start ? end : start,
          mean || field.text("stepType").starts_with("avg")};
}

/// The centres' statistics of several products that each go from P1 to P2. Gives the hours between
/// those, or 0 if each follows the last.
std::optional<double> hours_between_products(const Handle& field, double code) {
  constexpr int tokyo = 34;
  constexpr int ecmwf = 98;
  if (is_any(field.find("centre").value_or(0), {tokyo, ecmwf})) {
    if (is_any(code, {128, 129})) return 24;
    return is_any(code, {130, 131}) ? std::optional(0.0) : std::nullopt;
  }
  if (is_any(code, {128, 130})) return 24;
  if (is_any(code, {129, 131})) return 0;
  if (is_any(code, {137, 138})) return 6;
  return is_any(code, {139, 140}) ? std::optional(12.0) : std::nullopt;
}

// By WMO's code table 5.
Period period_in_edition_1(const Handle& field, double issued) {
  const double code = field.number("timeRangeIndicator");
  const double p1 = field.number("P1");
  const double p2 = field.number("P2");
  const double more = std::max(field.find("numberIncludedInAverage").value_or(1) - 1, 0.0);
  const bool mean =
      is_any(code, {3, 6, 7, 51, 113, 115, 123}) || field.text("stepType").starts_with("avg");
  const auto between = [&](double first, double last) {
    return Period{after(field, issued, first), after(field, issued, last), mean};
  };
  if (const std::optional<double> hours = hours_between_products(field, code)) {
    Period period = between(p1, *hours > 0 ? p2 : p2 + more * (p2 - p1));
    if (period.end) *period.end += more * *hours * 3600;
    period.is_mean = true;
    return period;
  }
  if (code == 10) return between(256 * p1 + p2, 256 * p1 + p2);
  if (is_any(code, {2, 3, 4, 5})) return between(p1, p2);
  if (code == 6) return between(-p1, -p2);
  if (code == 7) return between(-p1, p2);
  if (code == 51) return between(0, p2);
  // The others from 113 on are of fields that are P2 apart, but those of 117 are all for one time.
  return between(p1, code >= 113 && code != 117 ? p1 + more * p2 : p1);
}

}  // namespace

std::optional<FieldTime> time_of(const Handle& field) {
  const std::optional<double> issued = instant(field, "");
  if (!issued) return {};
  const auto [start, end, is_mean] = field.is_first_edition() ? period_in_edition_1(field, *issued)
                                                              : period_in_edition_2(field, *issued);
  if (!start || !end) return {};
  const double span = *end > *start && is_mean ? *end - *start : 0;
  return FieldTime{{*end - span / 2, *end - span / 2 - *issued, span},
                   {std::min(*start, *end), *end}};
}

}  // namespace spindrift::input::grib
