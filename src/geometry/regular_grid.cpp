#include "geometry/regular_grid.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "support/fail.hpp"

namespace spindrift {

RegularGrid RegularGrid::over(std::int64_t divisions, const std::optional<LonLatBox>& box) {
  if (!box) return {divisions};
  // An edge that lies on a cell's, but for rounding, adds no cell.
  const auto cells = [&](double low, double high) {
    const double scale = static_cast<double>(divisions) / 180;
    const auto first = static_cast<std::int64_t>(std::floor(low * scale + 1e-6));
    return std::pair(
        first, std::max<std::int64_t>(std::llround(std::ceil(high * scale - 1e-6)) - first, 1));
  };
  const auto [column, width] = cells((*box)[0] + 180, (*box)[1] + 180);
  const auto [row, height] = cells((*box)[2] + 90, (*box)[3] + 90);
  return {height, std::min(width, 2 * divisions), divisions, std::min(row, divisions - height),
          column};
}

LonLatBox RegularGrid::box() const {
  return {lon(-0.5), lon(static_cast<double>(columns) - 0.5), lat(-0.5),
          lat(static_cast<double>(rows) - 0.5)};
}

bool RegularGrid::contains(Point x) const {
  const auto [west, east, south, north] = box();
  const double up = latitude(x) / one_degree;
  return up >= south && up <= north &&
         std::fmod(longitude(x) / one_degree - west + 720, 360) <= east - west;
}

double RegularGrid::area(std::int64_t row) const {
  return spacing() * 2 * std::sin(spacing() / 2) *
         std::cos(lat(static_cast<double>(row)) * one_degree);
}

LonLatBox checked_box(const char* option, LonLatBox given) {
  const auto [west, east, south, north] = given;
  const double width = east - west + (east < west ? 360 : 0);
  if (!(std::abs(west) <= 360 && width > 0 && width <= 360 && south >= -90 && south < north &&
        north <= 90)) {
    fail("{} is {}; give WEST,EAST,SOUTH,NORTH in degrees, with the south below the north", option,
         fmt::join(given, ","));
  }
  const double start = west + (west < -180 ? 360 : west >= 180 ? -360 : 0);
  return {start, start + width, south, north};
}

}  // namespace spindrift
