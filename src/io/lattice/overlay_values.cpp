// How values go from a lattice to its overlay.
#include <algorithm>

#include "io/lattice/overlay.hpp"

namespace spindrift::input {
namespace {

/// Catmull-Rom's weights at a share of a cell. If the point before it or after it is lacking, the
/// cell's own slope goes on.
std::array<double, 4> cubic_weights(double s, bool first, bool last) {
  const double r = 1 - s;
  const double bend = s * r / 2;
  std::array w{-bend * r, r + bend * (3 * r - 1), s + bend * (3 * s - 1), -bend * s};
  if (first) w = {0, w[1] + 2 * w[0], w[2] - w[0], w[3]};
  if (last) w = {w[0], w[1] - w[3], w[2] + 2 * w[3], 0};
  return w;
}

}  // namespace

std::size_t Overlay::index_of(std::int64_t column, std::int64_t row) const {
  const std::int64_t width = lattice_.columns;
  if (wraps_) column += column < 0 ? width : column >= width ? -width : 0;
  return std::clamp<std::int64_t>(row, 0, rows_ - 1) * width +
         std::clamp<std::int64_t>(column, 0, width - 1);
}

void Overlay::take_nearest(std::span<const double> from, std::span<double> to) {
  locate();
  for (std::size_t k = 0; k < to.size(); ++k)
    to[k] = from[index_of(std::lround(spots_[k].column), std::lround(spots_[k].row))];
}

void Overlay::interpolate(std::span<const double> from, std::span<double> to) {
  locate();
  const std::int64_t last_column = lattice_.columns - (wraps_ ? 1 : 2);
  for (std::size_t k = 0; k < to.size(); ++k) {
    const auto [across, up] = spots_[k];
    const std::int64_t column = std::min(static_cast<std::int64_t>(across), last_column);
    const std::int64_t row = std::min(static_cast<std::int64_t>(up), rows_ - 2);
    const double s = across - static_cast<double>(column);
    const double t = up - static_cast<double>(row);
    const auto along = cubic_weights(s, !wraps_ && column == 0, !wraps_ && column == last_column);
    const auto between = cubic_weights(t, row == 0, row == rows_ - 2);
    std::array<std::size_t, 4> columns{};
    for (int i = 0; i < 4; ++i) columns[i] = index_of(column + i - 1, 0);
    double sum = 0;
    for (int j = 0; j < 4; ++j) {
      const double* line = &from[index_of(0, row + j - 1)];
      sum += between[j] * (along[0] * line[columns[0]] + along[1] * line[columns[1]] +
                           along[2] * line[columns[2]] + along[3] * line[columns[3]]);
    }
    to[k] = sum;
    if (!std::isnan(sum) || std::isnan(from[index_of(std::lround(across), std::lround(up))]))
      continue;

    double weights = 0;
    sum = 0;
    for (const int corner : {0, 1, 2, 3}) {
      const double value = from[index_of(column + corner % 2, row + corner / 2)];
      const double weight = (corner % 2 == 0 ? 1 - s : s) * (corner / 2 == 0 ? 1 - t : t);
      if (std::isnan(value)) continue;
      sum += weight * value;
      weights += weight;
    }
    to[k] = sum / weights;
  }
}

// Each cell is cut into parts that are smaller than the grid's, and each part goes to one of those.
void Overlay::share_out(std::span<const double> from, bool per_cell, std::span<double> to) const {
  std::ranges::fill(to, 0);
  const std::int64_t width = std::ssize(outward_);
  const std::int64_t round = std::llround(2 * pi / steps_[0]);
  for (std::int64_t k = 0; k < std::ssize(from); ++k) {
    if (from[k] == 0 || std::isnan(from[k])) continue;
    const std::int64_t column = k % lattice_.columns;
    const std::int64_t row = k / lattice_.columns;
    const Point across = step_at(column, row, 0);
    const Point up = step_at(column, row, 1);
    const double area = norm(cross(across, up));
    if (!(area > 0)) continue;
    const int parts = static_cast<int>(std::min(3 * std::sqrt(area) / steps_[1] + 1, 16.0));
    const double each = from[k] * (per_cell ? 1 : area) / (parts * parts);
    for (int part = 0; part < parts * parts; ++part) {
      const auto [j, i] = std::div(part, parts);
      const Point x = normalised(at(column, row) + ((i + 0.5) / parts - 0.5) * across +
                                 ((j + 0.5) / parts - 0.5) * up);
      const std::int64_t east =
          (std::llround((longitude(x) - origin_[0]) / steps_[0]) + 2 * round) % round;
      const std::int64_t north = std::clamp<std::int64_t>(
          std::llround((latitude(x) - origin_[1]) / steps_[1]), 0, std::ssize(upward_) - 1);
      const double box = steps_[0] * 2 * std::sin(steps_[1] / 2) * upward_[north].x;
      to[north * width + std::min(east, width - 1)] += per_cell ? each : each / box;
    }
  }
}

void Overlay::find_x_axis(bool northward, std::span<float> to) {
  locate();
  const int axis = lattice_.x_axis[0] != 0 ? 0 : 1;
  for (std::size_t k = 0; k < to.size(); ++k) {
    const auto [across, up] = spots_[k];
    Point way;
    for (const int corner : {0, 1, 2, 3}) {
      const auto index =
          static_cast<std::int64_t>(index_of(static_cast<std::int64_t>(across) + corner % 2,
                                             static_cast<std::int64_t>(up) + corner / 2));
      const Point step =
          normalised(step_at(index % lattice_.columns, index / lattice_.columns, axis));
      const double weight = std::abs(1 - corner % 2 - (across - std::floor(across))) *
                            std::abs((corner < 2 ? 1 : 0) - (up - std::floor(up)));
      if (!std::isnan(step.x)) way = way + lattice_.x_axis[axis] * weight * step;
    }
    const Tangents axes = tangents(point_of(k));
    const double angle = std::atan2(dot(way, axes.north), dot(way, axes.east));
    to[k] = static_cast<float>(northward ? std::sin(angle) : std::cos(angle));
  }
}

}  // namespace spindrift::input
