#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string>
#include <vector>

#include "options/groups.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

/// In Pa.
double parse_pressure(const std::string& item) {
  char* rest = nullptr;
  const double number = std::strtod(item.c_str(), &rest);
  const std::string unit = lower_case(trimmed(rest));
  const double scale = unit == "pa" ? 1 : unit == "hpa" || unit == "mb" ? 100 : 0;
  if (!(number * scale > 0) || !std::isfinite(number * scale)) {
    fail(
        "-levels has {}, which is no pressure; give a count, all, or a list such as "
        "850hPa,700hPa,500hPa",
        excerpt(item));
  }
  return number * scale;
}

}  // namespace

std::optional<LevelChoice> read_level_options(OptionTable& option) {
  const Option levels = option("-levels", "L|all|850hPa,700hPa,...",
                               "L layers equally thick in log p, the wind's own levels, or those "
                               "listed (default: one level, or 60 for a dcmip case)");
  const std::vector<std::string> items = levels.list();
  if (items.empty()) return std::nullopt;
  if (items.size() == 1) {
    if (items[0] == "all") return WindLevels{};
    if (items[0].find_first_not_of("+-0123456789") == std::string::npos)
      return LayerCount{static_cast<std::size_t>(levels.integer(2, most_levels).value_or(0))};
  }
  std::vector<double> pressures(items.size());
  std::ranges::transform(items, pressures.begin(), parse_pressure);
  if (pressures.size() == 1)
    fail("-levels lists one level; list more, or run on that one with -wind_level");
  return Levels(pressures);
}

}  // namespace spindrift
