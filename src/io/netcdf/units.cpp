#include "io/netcdf/units.hpp"

#include <udunits2.h>

#include <cmath>
#include <functional>

#include "support/fail.hpp"
#include "support/locale.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// Keeps UDUNITS from printing and from the host's locale, and then gives the host both back.
class Quiet {
 public:
  Quiet() = default;
  Quiet(const Quiet&) = delete;
  Quiet& operator=(const Quiet&) = delete;
  ~Quiet() { ut_set_error_message_handler(previous_); }

 private:
  PlainLocale locale_;
  ut_error_message_handler previous_ = ut_set_error_message_handler(ut_ignore);
};

/// Spellings in real files that UDUNITS does not know, or takes for something else.
constexpr std::pair<std::string_view, std::string_view> spellings[] = {
    {"ms-1", "m/s"},   {"ms^-1", "m/s"}, {"ms**-1", "m/s"}, {"mps", "m/s"},    {"m s^{-1}", "m/s"},
    {"cms-1", "cm/s"}, {"kt", "knot"},   {"kts", "knot"},   {"kn", "knot"},    {"kph", "km/h"},
    {"mph", "mile/h"}, {"hrs", "hour"},  {"mins", "min"},   {"secs", "second"}};

std::optional<double> ratio(ut_system* system, const std::string& unit, const std::string& base) {
  using Unit = std::unique_ptr<ut_unit, void (*)(ut_unit*)>;
  const Unit from(ut_parse(system, unit.c_str(), UT_UTF8), ut_free);
  const Unit to(ut_parse(system, base.c_str(), UT_UTF8), ut_free);
  if (!from || !to) return {};
  cv_converter* converter = ut_get_converter(from.get(), to.get());
  if (converter == nullptr) return {};
  const double one = cv_convert_double(converter, 1);
  const double two = cv_convert_double(converter, 2);
  cv_free(converter);
  // UDUNITS also converts reciprocals, such as s/m, and shifted units.
  if (!std::isnormal(one) || one < 0 || std::abs(two / one - 2) > 1e-12) return {};
  return one;
}

/// From a stored value to seconds, or to NaN.
using Decoder = std::function<double(double)>;

double midnight(Date date, Calendar calendar) {
  const std::optional<std::int64_t> day = day_number(date, calendar);
  return day ? static_cast<double>(*day) * seconds_per_day : NAN;
}

/// CDO's absolute times, such as 20200131.5, 202001 or 2020, by their units. Empty for other units.
Decoder absolute_time(const std::string& units, Calendar calendar) {
  const int parts = units.starts_with("day as %y%m%d")   ? 3
                    : units.starts_with("month as %y%m") ? 2
                    : units.starts_with("year as %y")    ? 1
                                                         : 0;
  if (parts == 0) return {};
  return [=](double value) -> double {
    if (!(value >= 0 && value < 2e9)) return NAN;
    const int digits = static_cast<int>(value);
    const double rest = value - digits;
    if (parts == 1) return add_months(midnight({digits}, calendar), 12 * rest, calendar);
    if (parts == 2)
      return add_months(midnight({digits / 100, digits % 100}, calendar), rest, calendar);
    return midnight({digits / 10000, digits / 100 % 100, digits % 100}, calendar) +
           rest * seconds_per_day;
  };
}

/// UDUNITS, and so CF, has other words for "since".
std::string with_since(std::string units) {
  for (const std::string_view word : {" after ", " from ", " ref ", " @ "}) {
    if (const std::size_t at = units.find(word); at != std::string::npos) {
      units.replace(at, word.size(), " since ");
    }
  }
  return units;
}

}  // namespace

Units::Units() : system_(nullptr, ut_free_system) {
  const Quiet quiet;
  system_.reset(ut_read_xml(nullptr));
  if (!system_) {
    fail(
        "cannot load the UDUNITS-2 database; install it, or set UDUNITS2_XML_PATH to udunits2.xml");
  }
}

std::optional<double> Units::factor(const std::string& unit, const std::string& base) const {
  if (unit.size() > 100) return {};
  const Quiet quiet;
  std::string lower = lower_case(unit);
  for (const auto& [odd, usual] : spellings) {
    if (lower == odd) return ratio(system_.get(), std::string(usual), base);
  }
  // M/S is metres a second, whatever M and S are as symbols.
  const std::optional<double> plain = ratio(system_.get(), lower, base);
  if (plain && unit.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string::npos) return plain;
  const std::optional<double> exact = ratio(system_.get(), unit, base);
  return exact ? exact : plain;
}

bool Units::knows(const std::string& unit) const {
  const Quiet quiet;
  return unit.size() <= 100 && ratio(system_.get(), unit, unit).has_value();
}

const Units& unit_database() {
  static const Units database;
  return database;
}

bool is_duration(const std::string& units) {
  return unit_database().factor(units, "s").has_value();
}

Calendar read_calendar(const std::string& attribute, const std::string& label) {
  if (const std::optional<Calendar> calendar = parse_calendar(attribute)) return *calendar;
  fail(
      "{} has the calendar {}; it must be standard, proleptic_gregorian, julian, noleap, "
      "all_leap, 360_day, utc, tai or none",
      label, excerpt(attribute));
}

Times decode_times(std::span<const double> values, const std::string& units,
                   const std::string& calendar, const Units& database, const std::string& label) {
  const std::string lower = with_since(lower_case(units));
  const std::size_t since = lower.find(" since ");
  const std::string step(trimmed(std::string_view(lower).substr(0, since)));
  // An idealised model has no calendar, and FMS then counts from the day 0000-00-00.
  const bool undated = lower_case(calendar) == "none" || lower_case(calendar) == "no_calendar" ||
                       lower.find(" since 0000-00-00") != std::string::npos;
  Times times;
  if (!undated && (since != std::string::npos || lower.find(" as %") != std::string::npos)) {
    times.calendar = read_calendar(calendar, label);
  }
  const Decoder absolute = times.calendar ? absolute_time(lower, *times.calendar) : Decoder();
  std::optional<double> epoch = 0;
  if (times.calendar && since != std::string::npos) {
    epoch = parse_instant(lower.substr(since + 7), *times.calendar);
  }
  const std::optional<double> length = absolute ? 1 : database.factor(step, "s");
  if (!epoch || !length) {
    fail("{} has the units {}; they must be like 'hours since 2000-01-31 00:00'", label,
         excerpt(units));
  }

  Decoder decode = [&](double value) { return *epoch + value * *length; };
  if (absolute) {
    decode = absolute;
  } else if (times.calendar && (step.starts_with("month") || step.starts_with("year"))) {
    const double months = step.starts_with("year") ? 12 : 1;
    // UDUNITS' month is a twelfth of the tropical year, which would drift from the dates meant.
    decode = [&, months](double n) { return add_months(*epoch, n * months, *times.calendar); };
  } else if (times.calendar && lower_case(calendar) == "utc") {
    decode = [&](double value) { return add_utc_seconds(*epoch, value * *length); };
  }
  for (const double value : values) {
    const double seconds = decode(value);
    if (!(std::abs(seconds) < 360.0 * most_years * seconds_per_day)) {
      fail("{} holds {}, which in {} is no date within {} years; mend it", label, value,
           excerpt(units), most_years);
    }
    times.seconds.push_back(std::round(seconds * 1000) / 1000);
  }
  return times;
}

}  // namespace spindrift::input
