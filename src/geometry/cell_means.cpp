#include "geometry/cell_means.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "geometry/voronoi.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

using Arc = std::pair<double, double>;

/// A cell is measured along at least so many circles of latitude.
constexpr double lines_in_cell = 24;

double wrapped(double angle) { return angle - 2 * pi * std::floor(angle / (2 * pi)); }

/// The longitudes, between 0 and 2π, at which a circle of latitude is inside a cell. Each side of
/// the cell cuts one arc out of the circle.
std::vector<Arc> arcs_inside(std::span<const Point> corners, double latitude) {
  std::vector<Arc> outside;
  Point from = corners.back();
  for (const Point to : corners) {
    const Point inward = cross(from, to - from);
    from = to;
    if (norm(inward) < 1e-10) continue;  // too short to have a direction
    const double swing = std::hypot(inward.x, inward.y) * std::cos(latitude);
    const double mean = inward.z * std::sin(latitude);
    if (mean >= swing) continue;
    if (mean <= -swing) return {};
    const double half = std::acos(mean / swing);
    const double start = wrapped(std::atan2(-inward.y, -inward.x) - half);
    outside.emplace_back(start, start + 2 * half);
    outside.emplace_back(start - 2 * pi, start + 2 * half - 2 * pi);
  }
  outside.emplace_back(2 * pi, 2 * pi);
  std::ranges::sort(outside);
  std::vector<Arc> inside;
  double reached = 0;
  for (const auto& [start, end] : outside) {
    if (start > reached) inside.emplace_back(reached, start);
    reached = std::max(reached, end);
  }
  return inside;
}

/// Calls `visit(band, low, high)` with the part of each band that lies between two angles.
template <class Bands, class Visit>
void for_overlaps(const Bands& bands, double low, double high, const Visit& visit) {
  auto band = std::ranges::partition_point(bands, [&](const auto& b) { return b.high <= low; });
  for (; band != bands.end() && band->low < high; ++band)
    visit(*band, std::max(low, band->low), std::min(high, band->high));
}

}  // namespace

// A band reaches halfway to each neighbour, or as far again at the edge of a regional grid.
std::vector<CellMeans::Band> CellMeans::bands_of(std::span<const double> degrees, bool longitudes) {
  std::vector<std::pair<double, std::size_t>> lines;
  for (const double value : degrees)
    lines.emplace_back(longitudes ? wrapped(value * one_degree) : value * one_degree, lines.size());
  std::ranges::sort(lines);
  const auto same = [](const auto& a, const auto& b) { return b.first - a.first < 1e-6; };
  lines.erase(std::unique(lines.begin(), lines.end(), same), lines.end());
  if (longitudes && lines.back().first > lines[0].first + 2 * pi - 1e-6) lines.pop_back();
  const std::size_t n = lines.size();
  if (n < 2) return {};

  // Gap k lies below line k. Latitudes are mirrored in the poles.
  std::vector<double> gaps(n + 1);
  for (std::size_t k = 1; k < n; ++k) gaps[k] = lines[k].first - lines[k - 1].first;
  gaps[0] = longitudes ? lines[0].first + 2 * pi - lines[n - 1].first : pi + 2 * lines[0].first;
  gaps[n] = longitudes ? gaps[0] : pi - 2 * lines[n - 1].first;
  const double bare = longitudes ? 1.9 : 2.5;  // a grid may stop one row short of a pole
  std::vector<Band> bands;
  for (std::size_t k = 0; k < n; ++k) {
    // The gap beyond the `other` one counts too, since the columns at a seam may lie close.
    const auto reach = [&](double gap, double other, std::size_t beyond) {
      const double usual = longitudes && n > 2 ? std::max(other, gaps[beyond % n]) : other;
      const bool edge = gap > bare * usual && other > 1e-6 && (longitudes || k % (n - 1) == 0);
      return (edge ? other : gap) / 2;
    };
    const auto [at, index] = lines[k];
    const Band band{at - reach(gaps[k], gaps[k + 1], k + 2),
                    at + reach(gaps[k + 1], gaps[k], k + n - 1), index};
    if (!longitudes) {
      bands.push_back(band);
      continue;
    }
    for (const double turn : {-2 * pi, 0.0, 2 * pi}) {
      const Band part{std::max(band.low + turn, 0.0), std::min(band.high + turn, 2 * pi), index};
      if (part.low < part.high) bands.push_back(part);
    }
  }
  std::ranges::sort(bands, {}, &Band::low);
  return bands;
}

CellMeans::CellMeans(const Cloud& cloud, std::span<const double> lons, std::span<const double> lats,
                     const std::string& label)
    : width_(lons.size()), widths_(lons.size()), heights_(lats.size()) {
  const auto within = [](std::span<const double> angles, double most) {
    return !angles.empty() &&
           std::ranges::all_of(angles, [&](double angle) { return std::abs(angle) <= most; });
  };
  if (!within(lons, 720) || !within(lats, 90.001))
    fail("{} has longitudes or latitudes out of range; give them in degrees", label);
  columns_ = bands_of(lons, true);
  rows_ = bands_of(lats, false);
  if (columns_.empty() || rows_.empty())
    fail("{} needs two longitudes and two latitudes, to give its boxes a size", label);
  for (const Band& column : columns_) widths_[column.index] += column.high - column.low;
  for (const Band& row : rows_) heights_[row.index] += std::sin(row.high) - std::sin(row.low);
  for_each_cell(data_of(cloud).nodes(), [&](std::size_t i, std::span<const Point> corners) {
    add_cell(i, cloud.points()[i], corners);
  });
}

void CellMeans::add_cell(std::size_t node, Point centre, std::span<const Point> corners) {
  const double radius = arc_of(cell_radius(centre, corners));
  const double south = std::max(latitude(centre) - radius, -pi / 2);
  const double north = std::min(latitude(centre) + radius, pi / 2);
  std::map<std::size_t, double> areas;
  double whole = 0;
  const auto measure = [&](double low, double high, const Band* row) {
    const int lines = static_cast<int>(std::ceil(lines_in_cell * (high - low) / (north - south)));
    for (int k = 0; k < lines; ++k) {
      const double step = (high - low) / lines;
      const double height = std::sin(low + (k + 1) * step) - std::sin(low + k * step);
      for (const auto& [west, east] : arcs_inside(corners, low + (k + 0.5) * step)) {
        whole += height * (east - west);
        if (row == nullptr) continue;
        for_overlaps(columns_, west, east, [&](const Band& column, double from, double to) {
          areas[row->index * width_ + column.index] += height * (to - from);
        });
      }
    }
  };
  measure(south, std::min(north, rows_.front().low), nullptr);
  measure(std::max(south, rows_.back().high), north, nullptr);
  for_overlaps(rows_, south, north,
               [&](const Band& row, double low, double high) { measure(low, high, &row); });
  for (const auto& [box, area] : areas) overlaps_.push_back({node, box, area / whole});
}

Sum CellMeans::integral(std::size_t first, std::span<const double> values) const {
  Sum total;
  std::size_t row = first / width_;
  std::size_t column = first % width_;
  for (const double value : values) {
    if (value != 0) total.add(heights_[row] * widths_[column] * value);
    if (++column < width_) continue;
    column = 0;
    ++row;
  }
  return total;
}

}  // namespace spindrift
