#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>

namespace spindrift {

/// CF's calendars. The standard one is Julian up to 4 October 1582, and Gregorian from the next
/// day, 15 October.
enum class Calendar { standard, proleptic_gregorian, julian, noleap, all_leap, days_360 };

/// From a calendar attribute, which may be empty.
std::optional<Calendar> parse_calendar(std::string_view name);
std::string calendar_name(Calendar calendar);

/// Whether day numbers mean the same in both.
bool share_days(Calendar a, Calendar b);

inline constexpr double seconds_per_day = 86400;
/// Dates run from this many years before year 0 to as many after it.
inline constexpr int most_years = 200'000;

/// The year before 1 is 0.
struct Date {
  int year = 1;
  int month = 1;
  int day = 1;

  friend bool operator==(const Date&, const Date&) = default;
  friend bool operator<(Date a, Date b) {
    return std::tie(a.year, a.month, a.day) < std::tie(b.year, b.month, b.day);
  }
};

/// Days since 1970-01-01, which is the Gregorian one in the calendars of the real world. None for a
/// date that the calendar lacks.
std::optional<std::int64_t> day_number(Date date, Calendar calendar);
Date date_of(std::int64_t day, Calendar calendar);

/// Seconds since day 0, from ISO 8601 or the looser form in CF units, such as "1-1-1 0:0:0.0 -6".
/// None unless the text is a date in the calendar.
std::optional<double> parse_instant(std::string_view text, Calendar calendar);

/// The instant some calendar months later, as far into its month. NaN if that is out of range.
double add_months(double instant, double months, Calendar calendar);

/// The instant that a UTC clock shows `elapsed` seconds later. Leap seconds count as elapsed,
/// though instants leave them out.
double add_utc_seconds(double instant, double elapsed);

/// "YYYY-MM-DD hh:mm:ss", to the nearest second.
std::string format_instant(double seconds, Calendar calendar);

}  // namespace spindrift
