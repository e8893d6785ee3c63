#include "calendar/duration.hpp"

#include <charconv>
#include <cmath>
#include <regex>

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

double parse_half_life(const std::string& option, const std::string& text) {
  const std::size_t unit = text.find_last_of("0123456789. ") + 1;
  const std::optional<double> count = parse_number(trimmed(text.substr(0, unit)));
  if (count > 0 && std::isfinite(*count * 1e8) && words_of(text.substr(unit)).size() == 1 &&
      mentions(text.substr(unit), {"a", "y", "yr", "year", "years"}))
    return *count * 365.25 * 86400;
  return parse_duration(option, text);
}

std::optional<double> parse_days_and_clock(const std::string& text) {
  static const std::regex form(R"((\d{1,6}) days?,? (\d\d?):([0-5]\d):([0-5]\d(\.\d{1,9})?))");
  std::smatch parts;
  if (text.size() > 40 || !std::regex_match(text, parts, form)) return {};
  const auto part = [&](int k) { return parse_number(parts.str(k)).value_or(0); };
  return 86400 * part(1) + 3600 * part(2) + 60 * part(3) + part(4);
}

}  // namespace spindrift
