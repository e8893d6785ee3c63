#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "calendar/calendar.hpp"

struct ut_system;

namespace spindrift::input {

/// The UDUNITS-2 database.
class Units {
 public:
  Units();

  /// How many of `base` make one `unit`; none if that is unknown or measures something else.
  std::optional<double> factor(const std::string& unit, const std::string& base) const;

  /// Whether it parses as it stands, as CF asks.
  bool knows(const std::string& unit) const;

 private:
  std::unique_ptr<ut_system, void (*)(ut_system*)> system_;
};

struct Times {
  /// Seconds, to the millisecond: since day 0 if there is a calendar, else since any origin.
  std::vector<double> seconds;
  /// None if the units name no date, as with the months of a climatology.
  std::optional<Calendar> calendar;
};

/// Loaded on first use, which takes longer than opening a file.
const Units& unit_database();

/// Whether units are those of a length of time.
bool is_duration(const std::string& units);

/// The calendar that an attribute names. Throws if it is unknown.
Calendar read_calendar(const std::string& attribute, const std::string& label);

/// Decodes a time coordinate by its units and calendar attributes. `label` names it in messages.
Times decode_times(std::span<const double> values, const std::string& units,
                   const std::string& calendar, const Units& database, const std::string& label);

}  // namespace spindrift::input
