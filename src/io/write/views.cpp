#include "io/write/views.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/air.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

View height_view(const WriterSettings& settings, Height height) {
  const double top = settings.sky.atmosphere.height(settings.levels.top());
  if (!(height.value >= 0 && height.value <= top))
    fail("-output_level is {:g} m, outside the run's air; choose from 0 to {:.0f} m", height.value,
         top);
  const bool sea = height.kind == Height::Kind::above_sea;
  return {.kind = View::Kind::level,
          .suffix = fmt::format("_{:g}m{}", height.value, sea ? "_asl" : ""),
          .title = fmt::format(" at {:g} m above the {}", height.value, sea ? "sea" : "ground"),
          .height = height};
}

View level_view(const Levels& levels, bool terrain, double pressure) {
  if (!(pressure <= levels.ground() * (terrain ? 1.1 : 1 + 1e-9) &&
        pressure >= levels.top() * (1 - 1e-9))) {
    fail("-output_level is {:g} hPa, outside the run's air; choose from {:g} to {:g} hPa",
         pressure / 100, levels.top() / 100, levels.ground() / 100);
  }
  View view{View::Kind::level, fmt::format("_{:g}hPa", pressure / 100),
            fmt::format(" at {:g} hPa", pressure / 100), std::vector<double>(levels.count())};
  const auto [below, up] = levels_around(levels, pressure);
  view.weights[below] = 1 - up;
  view.weights[below + 1] = up;
  view.height.value = pressure;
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
  const bool cuts = !settings.output.drawn_levels.empty() ||
                    !settings.output.drawn_heights.empty() || settings.output.section;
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
    views.push_back(level_view(levels, settings.sky.has_terrain(), pressure));
  for (const Height height : settings.output.drawn_heights)
    views.push_back(height.kind == Height::Kind::pressure
                        ? level_view(levels, settings.sky.has_terrain(), height.value)
                        : height_view(settings, height));
  if (settings.output.section) views.push_back(section_view(*settings.output.section));
  for (std::size_t k = 0; k < settings.deposits; ++k)
    views.push_back({View::Kind::deposit,
                     deposit_kinds[k].first,
                     fmt::format(", {}", deposit_kinds[k].second),
                     {},
                     views[0].per_area() && !cuts,
                     {},
                     k});
  return views;
}

Samples view_at(const View& view, const WriterSettings& settings, const Frame& frame,
                std::size_t first, Samples fields, std::span<const Point> points) {
  const Levels& levels = settings.levels;
  if (view.kind != View::Kind::level || (!settings.sky.has_terrain() && !view.per_volume())) {
    Samples sums = weighted_levels(std::move(fields), view.weights);
    if (view.kind != View::Kind::burden || !settings.sky.has_terrain()) return sums;
    const std::vector<double> stretches = stretches_at(settings.sky, frame.time, points);
    for (std::vector<double>& sum : sums)
      std::ranges::transform(sum, stretches, sum.begin(), std::multiplies());
    return sums;
  }
  Samples cuts(fields.size() / levels.count(), std::vector<double>(points.size()));
  std::vector<bool> converted;
  for (std::size_t t = 0; t < cuts.size(); ++t)
    converted.push_back(
        view.per_volume() &&
        !settings.quantity_of(settings.tracers[first + t]).units_per_volume().empty());
  for_soundings(settings.sky, frame.time, points, [&](std::size_t i, const Sounding& air) {
    const double pressure = air.pressure_at(view.height);
    // Nothing is under the ground.
    if (pressure > air.ground() && settings.sky.has_terrain()) return;
    const auto [below, up] = levels_around(levels, air.nominal(pressure));
    for (std::size_t t = 0, f = below; t < cuts.size(); ++t, f += levels.count())
      cuts[t][i] = std::lerp(fields[f][i], fields[f + 1][i], up) *
                   (converted[t] ? air.density(pressure) : 1);
  });
  return cuts;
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
