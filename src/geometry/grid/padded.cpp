#include "geometry/grid/grid.hpp"
#include "geometry/sphere.hpp"

namespace spindrift {

namespace {

/// The position of the ghost beside the grid's own points, from either end.
constexpr std::size_t first_ghost = GridLines::ghosts - 1;

/// Spaces the two padding knots at one end as those within are.
template <class Iterator>
void go_on_evenly(Iterator knot) {
  knot[1] = 2 * knot[2] - knot[3];
  knot[0] = 2 * knot[1] - knot[2];
}

}  // namespace

PaddedGrid::PaddedGrid(const GridLines& lines)
    : lons_(lines.lons), lats_(lines.lats), holds_(!lines.is_global()) {
  std::vector<double> knots = {lons_[lons_.size() - 2] - 2 * pi, lons_.back() - 2 * pi};
  knots.insert(knots.end(), lons_.begin(), lons_.end());
  knots.insert(knots.end(), {lons_[0] + 2 * pi, lons_[1] + 2 * pi});
  if (lines.open_sides) {
    go_on_evenly(knots.begin());
    go_on_evenly(knots.rbegin());
    lon_limits_ = {lons_[first_ghost], lons_[lons_.size() - 1 - first_ghost]};
  }
  lon_axis_ = CubicAxis(knots);
  for (std::size_t i = 0; i < lons_.size(); ++i) {
    shares_.push_back((knots[i + 3] - knots[i + 1]) / (4 * pi));
    opposites_.push_back(lon_stencil(lons_[i] < 0 ? lons_[i] + pi : lons_[i] - pi));
  }
  knots = {-pi - lats_[0], -pi / 2};
  knots.insert(knots.end(), lats_.begin(), lats_.end());
  knots.insert(knots.end(), {pi / 2, pi - lats_.back()});
  if (lines.open_ends[0]) {
    go_on_evenly(knots.begin());
    lat_limits_[0] = lats_[first_ghost];
  }
  if (lines.open_ends[1]) {
    go_on_evenly(knots.rbegin());
    lat_limits_[1] = lats_[lats_.size() - 1 - first_ghost];
  }
  lat_axis_ = CubicAxis(knots);
}

CubicAxis::Stencil PaddedGrid::lon_stencil(double lon) const {
  if (!holds_) return lon_axis_.at(lon);
  const auto [west, east] = lon_limits_;
  return lon_axis_.at(
      std::clamp(lon - 2 * pi * std::rint((lon - (west + east) / 2) / (2 * pi)), west, east));
}

template <class T>
double PaddedGrid::pole_value(std::array<const T*, 2> rings, std::size_t depth, bool north) const {
  // A ring's mean is an even function of its distance from the pole.
  std::array<double, 2> means = {0, 0};
  std::array<double, 2> squares = {0, 0};
  for (std::size_t k = 0; k < 2; ++k) {
    const std::size_t ring = north ? lats_.size() - 1 - k : k;
    squares[k] = std::pow(lats_[ring] - (north ? pi : -pi) / 2, 2);
    for (std::size_t i = 0; i < lons_.size(); ++i)
      means[k] += shares_[i] * rings[k][(i + 2) * depth];
  }
  return means[0] + (means[0] - means[1]) * squares[0] / (squares[1] - squares[0]);
}

template <class T>
void PaddedGrid::pad_pole(const T* ring, std::array<T*, 2> padding, std::size_t depth,
                          double pole) const {
  for (std::size_t column = 0; column < width(); ++column) {
    const CubicAxis::Stencil& opposite = opposites_[(column + lons_.size() - 2) % lons_.size()];
    double across = 0;
    for (std::size_t k = 0; k < 4; ++k)
      across += opposite.weights[k] * ring[(opposite.first + k) * depth];
    padding[0][column * depth] = static_cast<T>(across);
    padding[1][column * depth] = static_cast<T>(pole);
  }
}

template double PaddedGrid::pole_value(std::array<const float*, 2>, std::size_t, bool) const;
template double PaddedGrid::pole_value(std::array<const double*, 2>, std::size_t, bool) const;
template void PaddedGrid::pad_pole(const float*, std::array<float*, 2>, std::size_t, double) const;
template void PaddedGrid::pad_pole(const double*, std::array<double*, 2>, std::size_t,
                                   double) const;

}  // namespace spindrift
