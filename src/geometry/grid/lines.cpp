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
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return values[i]; });
  const auto same = [&](std::size_t a, std::size_t b) {
    return values[b] - values[a] < same_angle;
  };
  order.erase(std::unique(order.begin(), order.end(), same), order.end());
  return order;
}

/// Whether one of the gaps round a circle is much wider than both of its neighbours.
bool has_hole(const std::vector<double>& gaps, double ratio) {
  const std::size_t n = gaps.size();
  for (std::size_t i = 0; i < n; ++i) {
    if (gaps[i] > ratio * std::max(gaps[(i + n - 1) % n], gaps[(i + 1) % n])) return true;
  }
  return false;
}

bool covers_globe(const std::vector<double>& lons, const std::vector<double>& lats) {
  std::vector<double> gaps(lons.size());
  std::adjacent_difference(lons.begin(), lons.end(), gaps.begin());
  gaps[0] += 2 * pi - lons.back();
  if (has_hole(gaps, 2.5)) return false;
  gaps.resize(lats.size());
  std::adjacent_difference(lats.begin(), lats.end(), gaps.begin());
  gaps[0] = gaps[1];
  // Fine grids often stop a few rows short, so the last degree is always allowed.
  const auto reaches = [](double rest, double gap) {
    return rest < std::max(1.6 * gap, 1.01 * one_degree);
  };
  return !has_hole(gaps, 2.5) && reaches(lats[0] + pi / 2, gaps[1]) &&
         reaches(pi / 2 - lats.back(), gaps.back());
}

}  // namespace

GridLines::GridLines(std::span<const double> lon, std::span<const double> lat,
                     const std::string& label) {
  if (static_cast<double>(lon.size()) * static_cast<double>(lat.size()) > most_grid_points) {
    fail("{} has {} x {} points, over the limit of {:.0f}; coarsen it", label, lon.size(),
         lat.size(), most_grid_points);
  }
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
        "{} has {} longitudes and {} latitudes between the poles; give a global grid of at least 4 "
        "by 3",
        label, lons.size(), lats.size());
  }
  if (!covers_globe(lons, lats)) {
    fail(
        "{} is on a regional grid, or one with a gap: longitudes {:.6g}° to {:.6g}°, latitudes "
        "{:.6g}° to {:.6g}°; give data that cover the globe",
        label, lon.front(), lon.back(), lat[order.front()], lat[order.back()]);
  }
}

double GridLines::spacing() const {
  return std::min(2 * pi / static_cast<double>(lons.size()),
                  pi / static_cast<double>(lats.size() + 1));
}

bool GridLines::matches(const GridLines& other) const {
  const auto same = [](double a, double b) { return std::abs(a - b) < same_angle * one_degree; };
  return std::ranges::equal(lons, other.lons, same) && std::ranges::equal(lats, other.lats, same);
}

}  // namespace spindrift
