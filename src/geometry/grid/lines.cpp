#include <algorithm>
#include <numeric>

#include "geometry/grid/grid.hpp"
#include "geometry/sphere.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Degrees. Above the rounding of single precision, and below the spacing of any global grid.
constexpr double same_angle = 1e-3;

/// The indices of the distinct values, in ascending order of value.
std::vector<std::size_t> distinct_order(std::span<const double> values) {
  // A small region's grid may be finer than that.
  const auto [least, most] = std::ranges::minmax(values);
  const double close =
      std::clamp((most - least) / static_cast<double>(4 * values.size()), 1e-7, same_angle);
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return values[i]; });
  const auto same = [&](std::size_t a, std::size_t b) { return values[b] - values[a] < close; };
  order.erase(std::unique(order.begin(), order.end(), same), order.end());
  return order;
}

/// The gaps round a circle that are much wider than both of their neighbours.
std::vector<std::size_t> holes_among(const std::vector<double>& gaps) {
  const std::size_t n = gaps.size();
  std::vector<std::size_t> holes;
  for (std::size_t i = 0; i < n; ++i) {
    if (gaps[i] > 2.5 * std::max(gaps[(i + n - 1) % n], gaps[(i + 1) % n])) holes.push_back(i);
  }
  return holes;
}

/// The gap before each of some angles. That before the first is given.
std::vector<double> gaps_before(const std::vector<double>& angles, double first) {
  std::vector<double> gaps(angles.size());
  std::adjacent_difference(angles.begin(), angles.end(), gaps.begin());
  gaps[0] = first;
  return gaps;
}

/// Fine grids often stop a few rows short of a pole, so the last degree is always allowed.
bool reaches_pole(double lat, double next) {
  return pi / 2 - std::abs(lat) < std::max(1.6 * std::abs(lat - next), 1.01 * one_degree);
}

/// Adds ghosts at one end of some angles, and repeats that end's index for them.
void extend(std::vector<double>& angles, std::vector<std::size_t>& indices, bool last) {
  for (std::size_t k = 0; k < GridLines::ghosts; ++k) {
    const std::size_t end = last ? angles.size() - 1 : 0;
    const double angle = 2 * angles[end] - angles[last ? end - 1 : 1];
    const std::size_t index = indices[end];
    angles.insert(last ? angles.end() : angles.begin(), angle);
    indices.insert(last ? indices.end() : indices.begin(), index);
  }
}

}  // namespace

GridLines::GridLines(std::span<const double> lon, std::span<const double> lat,
                     const std::string& label) {
  if (static_cast<double>(lon.size()) * static_cast<double>(lat.size()) > most_grid_points) {
    fail("{} has {} x {} points, over the limit of {:.0f}; coarsen it", label, lon.size(),
         lat.size(), most_grid_points);
  }
  if (lon.empty() || lat.empty()) fail("{} has no points", label);
  std::vector<double> wrapped;
  for (const double value : lon) {
    const double angle = std::remainder(value, 360);
    wrapped.push_back(angle > 180 - same_angle ? angle - 360 : angle);
  }
  columns = distinct_order(wrapped);
  if (columns.size() > 1 && wrapped[columns.back()] - wrapped[columns[0]] > 360 - same_angle) {
    columns.pop_back();
  }
  for (const std::size_t column : columns) lons.push_back(wrapped[column] * one_degree);

  const std::vector<std::size_t> order = distinct_order(lat);
  if (order.size() < lat.size()) fail("{} has a latitude twice; mend its coordinates", label);
  for (const std::size_t row : order) {
    if (std::abs(lat[row]) > 90 + same_angle) {
      fail("{} has a latitude of {:.6g}°, beyond the pole; check its units", label, lat[row]);
    }
    if (std::abs(lat[row]) > 90 - 2 * same_angle) {
      pole_rows[lat[row] > 0 ? 1 : 0] = row;
    } else {
      rows.push_back(row);
      lats.push_back(lat[row] * one_degree);
    }
  }
  if (lons.size() < 4 || lats.size() < 3) {
    fail(
        "{} has {} longitudes and {} latitudes between the poles; give a grid of at least 4 "
        "by 3",
        label, lons.size(), lats.size());
  }
  const auto holes = holes_among(gaps_before(lons, lons[0] + 2 * pi - lons.back()));
  if (holes.size() > 1 || !holes_among(gaps_before(lats, lats[1] - lats[0])).empty()) {
    fail(
        "{} is on a grid with a gap: longitudes {:.6g}° to {:.6g}°, latitudes {:.6g}° to {:.6g}°; "
        "give data that cover the globe, or one box",
        label, lon.front(), lon.back(), lat[order.front()], lat[order.back()]);
  }
  open_sides = !holes.empty();
  const auto west = static_cast<std::ptrdiff_t>(open_sides ? holes[0] : 0);
  for (double& angle : std::span(lons).first(west)) angle += 2 * pi;
  std::rotate(lons.begin(), lons.begin() + west, lons.end());
  std::rotate(columns.begin(), columns.begin() + west, columns.end());
  add_ghosts();
}

void GridLines::add_ghosts() {
  open_ends = {open_sides || lats[0] > 0 || !reaches_pole(lats[0], lats[1]),
               open_sides || lats.back() < 0 || !reaches_pole(lats.back(), lats[lats.size() - 2])};
  for (const bool last : {false, true}) {
    if (open_sides) extend(lons, columns, last);
    if (open_ends[last ? 1 : 0]) extend(lats, rows, last);
  }
}

std::span<const double> GridLines::own_lons() const {
  const std::size_t more = open_sides ? ghosts : 0;
  return std::span(lons).subspan(more, lons.size() - 2 * more);
}

std::span<const double> GridLines::own_lats() const {
  const std::size_t below = open_ends[0] ? ghosts : 0;
  return std::span(lats).subspan(below, lats.size() - below - (open_ends[1] ? ghosts : 0));
}

LonLatBox GridLines::box() const {
  return {open_sides ? own_lons()[0] / one_degree : -180,
          open_sides ? own_lons().back() / one_degree : 180,
          open_ends[0] && !pole_rows[0] ? own_lats()[0] / one_degree : -90,
          open_ends[1] && !pole_rows[1] ? own_lats().back() / one_degree : 90};
}

double GridLines::spacing() const {
  const auto columns_count = static_cast<double>(lons.size());
  const auto rings = static_cast<double>(lats.size());
  return std::min(
      open_sides ? (lons.back() - lons[0]) / (columns_count - 1) : 2 * pi / columns_count,
      is_global() ? pi / (rings + 1) : (lats.back() - lats[0]) / (rings - 1));
}

bool GridLines::matches(const GridLines& other) const {
  const auto same = [](double a, double b) { return std::abs(a - b) < same_angle * one_degree; };
  return std::ranges::equal(lons, other.lons, same) && std::ranges::equal(lats, other.lats, same);
}

}  // namespace spindrift
