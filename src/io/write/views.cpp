#include "io/write/views.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/air.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

View level_view(const Levels& levels, double pressure) {
  if (!(pressure <= levels.ground() * (1 + 1e-9) && pressure >= levels.top() * (1 - 1e-9))) {
    fail("-output_level is {:g} hPa, outside the run's air; choose from {:g} to {:g} hPa",
         pressure / 100, levels.top() / 100, levels.ground() / 100);
  }
  View view{View::Kind::level, fmt::format("_{:g}hPa", pressure / 100),
            fmt::format(" at {:g} hPa", pressure / 100), std::vector<double>(levels.count())};
  const auto [below, up] = levels_around(levels, pressure);
  view.weights[below] = 1 - up;
  view.weights[below + 1] = up;
  return view;
}

View section_view(const std::array<double, 4>& ends) {
  const auto [lon_0, lat_0, lon_1, lat_1] = ends;
  const double length = std::hypot(lon_1 - lon_0, lat_1 - lat_0);
  if (!(std::abs(lat_0) <= 90 && std::abs(lat_1) <= 90 && std::abs(lon_0) <= 360 &&
        std::abs(lon_1 - lon_0) <= 360 && length >= 0.01)) {
    fail(
        "-output_section is {},{},{},{}; give two different points as LON,LAT,LON,LAT, with "
        "latitudes from -90 to 90 and at most 360° between the longitudes",
        lon_0, lat_0, lon_1, lat_1);
  }
  return {View::Kind::section, "_section"};
}

}  // namespace

std::vector<View> views_of(const WriterSettings& settings) {
  const Levels& levels = settings.levels;
  const bool cuts = !settings.output.drawn_levels.empty() || settings.output.section;
  if (cuts && !levels.has_pressure()) {
    fail("{} needs a run with levels; add -levels, or leave it out",
         settings.output.section ? "-output_section" : "-output_level");
  }
  std::vector<View> views(1);
  if (levels.has_pressure()) {
    views[0] = {.kind = View::Kind::burden, .title = ", column burden", .takes_range = !cuts};
    for (std::size_t k = 0; k < levels.count(); ++k)
      views[0].weights.push_back(levels.thickness(k) / gravity);
  }
  for (const double pressure : settings.output.drawn_levels)
    views.push_back(level_view(levels, pressure));
  if (settings.output.section) views.push_back(section_view(*settings.output.section));
  if (settings.deposits) {
    views.push_back(
        {View::Kind::deposit, "_deposit", ", deposit", {}, views[0].per_area() && !cuts});
  }
  return views;
}

Samples weighted_levels(Samples fields, std::span<const double> weights) {
  if (weights.empty()) return fields;
  Samples totals(fields.size() / weights.size(), std::vector<double>(fields[0].size()));
  for (std::size_t f = 0; f < fields.size(); ++f) {
    for (std::size_t i = 0; i < fields[f].size(); ++i)
      totals[f / weights.size()][i] += weights[f % weights.size()] * fields[f][i];
  }
  return totals;
}

Field weighted_sum(const Cloud& cloud, std::span<const Field> levels,
                   std::span<const double> weights) {
  Field sum(cloud);
  const std::span<double> total = sum.values();
  for (std::size_t k = 0; k < levels.size(); ++k) {
    if (weights[k] == 0) continue;
    const std::span<const double> values = levels[k].values();
    for (std::size_t i = 0; i < total.size(); ++i) total[i] += weights[k] * values[i];
  }
  return sum;
}

}  // namespace spindrift
