#include "geometry/land.hpp"

#include <algorithm>
#include <cmath>

namespace spindrift {
namespace {

/// A way that meets a coast ends this share of a cell short of it, so that rounding leaves it in
/// the water.
constexpr double off_shore = 2e-3;
constexpr int most_cells_walked = 100'000;

/// The cell of an angle and its fraction. Beyond the edges, the outer cells' widths go on.
double index_on(const std::vector<double>& edges, double angle) {
  const auto last = static_cast<double>(edges.size() - 2);
  auto cell = static_cast<std::size_t>(
      std::clamp((angle - edges[0]) / (edges.back() - edges[0]) * (last + 1), 0.0, last));
  if (angle < edges[cell] || angle > edges[cell + 1])
    cell = std::upper_bound(edges.begin() + 1, edges.end() - 1, angle) - edges.begin() - 1;
  return static_cast<double>(cell) + (angle - edges[cell]) / (edges[cell + 1] - edges[cell]);
}

/// atan2, to within `rough_error`, in a fifth of the time. The polynomial is Hastings'.
constexpr double rough_error = 1.2e-5;
double rough_angle(double y, double x) {
  const double t =
      std::min(std::abs(x), std::abs(y)) / std::max({std::abs(x), std::abs(y), 1e-300});
  const double s = t * t;
  double angle =
      t * (0.9998660 + s * (-0.3302995 + s * (0.1801410 + s * (-0.0851330 + s * 0.0208351))));
  if (std::abs(y) > std::abs(x)) angle = pi / 2 - angle;
  return std::copysign(x < 0 ? pi - angle : angle, y);
}

double angle_on(const std::vector<double>& edges, double index) {
  const auto cell =
      static_cast<std::size_t>(std::clamp(index, 0.0, static_cast<double>(edges.size() - 2)));
  return std::lerp(edges[cell], edges[cell + 1], index - static_cast<double>(cell));
}

}  // namespace

Land::Land(std::vector<double> lons, std::vector<double> lats, const std::vector<char>& is_land,
           int fineness)
    : lons_(std::move(lons)), lats_(std::move(lats)), fineness_(fineness) {
  const std::int64_t columns = std::ssize(lons_) - 1;
  const std::int64_t rows = std::ssize(lats_) - 1;
  for (const char land : is_land) clearances_.push_back(land != 0 ? 0 : UINT8_MAX);
  // A sweep each way finds the distances. A second pair carries them round the globe.
  for (int sweep = 0; sweep < (wraps() ? 4 : 2); ++sweep) {
    const std::int64_t back = sweep % 2 == 0 ? -1 : 1;
    for (std::int64_t k = 0; k < rows * columns; ++k) {
      const std::int64_t at = back < 0 ? k : rows * columns - 1 - k;
      const std::int64_t row = at / columns;
      int least = clearances_[at];
      const auto meet = [&](std::int64_t j, std::int64_t i) {
        if (wraps()) i += i < 0 ? columns : i == columns ? -columns : 0;
        if (j >= 0 && j < rows && i >= 0 && i < columns)
          least = std::min(least, clearances_[j * columns + i] + 1);
      };
      meet(row, at - row * columns + back);
      for (const int side : {-1, 0, 1}) meet(row + back, at - row * columns + side);
      clearances_[at] = static_cast<std::uint8_t>(least);
    }
  }
  const auto narrowest = [](const std::vector<double>& edges) {
    double least = pi;
    for (std::size_t k = 1; k < edges.size(); ++k) least = std::min(least, edges[k] - edges[k - 1]);
    return least;
  };
  const double width = narrowest(lons_);
  const double height = narrowest(lats_);
  for (std::int64_t row = 0; row < rows; ++row)
    sides_.push_back(
        std::min(height, width * std::abs(std::cos((lats_[row] + lats_[row + 1]) / 2))));
}

Land::Spot Land::spot_of(Point x) const {
  return spot_at(longitude(x), std::asin(std::clamp(x.z, -1.0, 1.0)));
}

bool Land::is_clear(Point from, Point to) const {
  const double room =
      clearance(spot_at(rough_angle(from.y, from.x),
                        rough_angle(from.z, std::sqrt(from.x * from.x + from.y * from.y)))) -
      2 * rough_error;
  return room > 0 && squared_distance(from, to) <= room * room;
}

Land::Spot Land::spot_at(double lon, double lat) const {
  const double middle = (lons_[0] + lons_.back()) / 2;
  return {index_on(lons_, lon - 2 * pi * std::rint((lon - middle) / (2 * pi))),
          index_on(lats_, lat)};
}

Point Land::point_at(Spot spot) const {
  const auto columns = static_cast<double>(lons_.size() - 1);
  if (wraps()) spot[0] -= columns * std::floor(spot[0] / columns);
  return from_lon_lat(angle_on(lons_, spot[0]), angle_on(lats_, spot[1]));
}

std::size_t Land::row_of(Spot spot) const {
  return static_cast<std::size_t>(std::clamp(spot[1], 0.0, static_cast<double>(sides_.size() - 1)));
}

int Land::clearance_at(Spot spot) const {
  const auto columns = static_cast<double>(lons_.size() - 1);
  if (wraps()) spot[0] -= columns * std::floor(spot[0] / columns);
  return clearances_[row_of(spot) * (lons_.size() - 1) +
                     static_cast<std::size_t>(std::clamp(spot[0], 0.0, columns - 1))];
}

// The cells may be narrower where the land is, nearer to a pole.
double Land::clearance(Spot spot) const {
  const double cells = std::max(clearance_at(spot) - 1, 0);
  return cells *
         std::min(sides_[row_of({0, spot[1] - cells})], sides_[row_of({0, spot[1] + cells})]);
}

Land::Spot Land::way_between(Spot from, Spot to) const {
  const double east = to[0] - from[0];
  return {wraps() ? std::remainder(east, static_cast<double>(lons_.size() - 1)) : east,
          to[1] - from[1]};
}

// It crosses one edge at a time, so land cells that touch at a corner leave no gap.
bool Land::walk(Spot& spot, Spot way, double turn) const {
  Spot cell{std::floor(spot[0]), std::floor(spot[1])};
  bool met = false;
  for (int count = 0; count < most_cells_walked; ++count) {
    Spot times{HUGE_VAL, HUGE_VAL};
    for (const int k : {0, 1}) {
      if (way[k] != 0) times[k] = (cell[k] + (way[k] > 0 ? 1 : 0) - spot[k]) / way[k];
    }
    const int axis = times[0] <= times[1] ? 0 : 1;
    const double share = std::clamp(times[axis], 0.0, 1.0);
    for (const int k : {0, 1}) {
      spot[k] += share * way[k];
      way[k] *= 1 - share;
    }
    if (share == 1) break;
    Spot next = cell;
    next[axis] += way[axis] > 0 ? 1 : -1;
    if (clearance_at(next) > 0) {
      cell = next;
    } else {
      met = true;
      way[axis] *= turn;
    }
  }
  for (const int k : {0, 1})
    spot[k] = std::clamp(spot[k], cell[k] + off_shore, cell[k] + 1 - off_shore);
  return met;
}

bool Land::parts(Point from, Point to) const {
  if (is_clear(from, to)) return false;
  Spot spot = spot_of(from);
  return walk(spot, way_between(spot, spot_of(to)), 0);
}

Point Land::go(Point from, Point to, double turn) const {
  if (is_clear(from, to)) return to;
  Spot spot = spot_of(from);
  return walk(spot, way_between(spot, spot_of(to)), turn) ? point_at(spot) : to;
}

}  // namespace spindrift
