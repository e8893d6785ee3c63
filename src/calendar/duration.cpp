#include "calendar/duration.hpp"

#include <charconv>
#include <cmath>

#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {

double parse_duration(const std::string& option, const std::string& text, bool may_be_zero) {
  // Months and years depend on the calendar, and "m" could be either minutes or months.
  constexpr std::pair<std::string_view, double> units[] = {
      {"s", 1},       {"sec", 1},      {"second", 1},    {"seconds", 1},
      {"min", 60},    {"minute", 60},  {"minutes", 60},  {"h", 3600},
      {"hr", 3600},   {"hour", 3600},  {"hours", 3600},  {"d", 86400},
      {"day", 86400}, {"days", 86400}, {"week", 604800}, {"weeks", 604800}};
  const std::string_view whole = trimmed(text);
  double count = 0;
  const char* end = std::from_chars(whole.data(), whole.data() + whole.size(), count).ptr;
  const std::string unit = lower_case(trimmed(whole.substr(end - whole.data())));
  for (const auto& [name, seconds] : units) {
    if (unit != name) continue;
    if ((count > 0 || (may_be_zero && count == 0 && end != whole.data())) &&
        std::isfinite(count * seconds))
      return count * seconds;
    fail("{} is {}, but must be positive and finite, such as 6h", option, excerpt(text));
  }
  fail("{} is {}, but needs a number and a unit of d, h, min or s, such as 5d or 30min", option,
       excerpt(text));
}

}  // namespace spindrift
