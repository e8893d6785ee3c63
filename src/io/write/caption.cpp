#include "io/write/caption.hpp"

#include <fmt/format.h>

#include <cmath>

#include "calendar/calendar.hpp"
#include "plot/scale.hpp"

namespace spindrift {
namespace {

/// Days, hours, minutes and seconds, without those that are zero.
std::string elapsed(double seconds) {
  if (seconds < 60 || seconds > 1e15) return number_label(seconds, 4) + " s";
  constexpr std::pair<int, const char*> units[] = {
      {86400, "d"}, {3600, "h"}, {60, "min"}, {1, "s"}};
  std::int64_t left = seconds < 3600 ? std::llround(seconds) : 60 * std::llround(seconds / 60);
  std::string text;
  for (const auto& [length, unit] : units) {
    if (left >= length)
      text += fmt::format("{}{} {}", text.empty() ? "" : " ", left / length, unit);
    left %= length;
  }
  return text;
}

}  // namespace

std::string time_caption(double time, const WriterSettings& settings) {
  if (!settings.dimensional) return "t = " + number_label(time, 4);
  std::string caption = (settings.backward && time > 0 ? "t = −" : "t = ") + elapsed(time);
  const auto calendar = parse_calendar(settings.calendar);
  const auto start = calendar ? parse_instant(settings.start_date, *calendar) : std::nullopt;
  if (!start) return caption;
  std::string date = format_instant(*start + settings.signed_time(time), *calendar);
  if (date.ends_with(":00")) date.resize(date.size() - 3);
  return date + "    " + caption;
}

std::string quantity_caption(const std::string& tracer, const WriterSettings& settings) {
  constexpr std::size_t longest = 80;
  auto [name, units, per_area] = settings.quantity_of(tracer);
  if (name == tracer) name.clear();
  if (name.size() > longest)
    name = name.substr(0, name.rfind(' ', longest)).substr(0, longest) + "…";
  if (units == "1") units.clear();
  return name.empty() || units.empty() ? name + units : name + " (" + units + ")";
}

}  // namespace spindrift
