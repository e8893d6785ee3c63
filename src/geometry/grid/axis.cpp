#include "geometry/grid/axis.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace spindrift {

namespace {

/// Whether the knots are even, but for so many at each end.
std::optional<CubicAxis::Even> even_within(std::span<const double> knots, int odd) {
  const std::span<const double> inner = knots.subspan(odd, knots.size() - 2 * odd);
  const double step = (inner[inner.size() - 2] - inner[1]) / static_cast<double>(inner.size() - 3);
  for (std::size_t i = 0; i < inner.size(); ++i) {
    // Allows for the rounding of degrees in single precision.
    if (!(std::abs(inner[i] - inner[1] - (static_cast<double>(i) - 1) * step) < 1e-6)) return {};
  }
  return CubicAxis::Even{static_cast<float>(1 / step), static_cast<float>(odd - inner[1] / step),
                         static_cast<int>(knots.size()) - 4, odd};
}

}  // namespace

CubicAxis::CubicAxis(std::vector<double> knots) : knots_(std::move(knots)) {
  cells_.resize(knots_.size() - 3);
  double narrowest = HUGE_VAL;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const double width = knots_[i + 2] - knots_[i + 1];
    narrowest = std::min(narrowest, width);
    cells_[i].begin = static_cast<float>(knots_[i + 1]);
    cells_[i].end = static_cast<float>(knots_[i + 2]);
    cells_[i].inverse_width = static_cast<float>(1 / width);
    const auto powers = polynomial(i);
    for (int p = 0; p < 4; ++p) {
      for (int k = 0; k < 4; ++k) cells_[i].powers[p][k] = static_cast<float>(powers[p][k]);
    }
  }
  cells_.back().end = HUGE_VALF;

  const double length = knots_[knots_.size() - 2] - knots_[1];
  for (const int odd : {0, 2}) {
    if (!even_ && std::ssize(cells_) > 2 * odd) even_ = even_within(knots_, odd);
  }

  const double count =
      std::min(1.25 * length / narrowest, 8.0 * static_cast<double>(cells_.size()));
  buckets_.resize(static_cast<std::size_t>(count) + 1);
  start_ = cells_[0].begin;
  buckets_per_unit_ = static_cast<float>(count / length);
  last_bucket_ = static_cast<float>(buckets_.size() - 1);
  int cell = 0;
  for (std::size_t b = 0; b < buckets_.size(); ++b) {
    while (knots_[1] + static_cast<double>(b) * length / count > cells_[cell].end) ++cell;
    buckets_[b] = cell;
  }
}

std::array<std::array<double, 4>, 4> CubicAxis::polynomial(std::size_t first) const {
  const double* x = &knots_[first];
  const double a = (x[1] - x[0]) / (x[2] - x[1]);
  const double b = (x[3] - x[2]) / (x[2] - x[1]);
  const std::array<double, 4> left = {-1 / (a * (a + 1)), (1 - a) / a, a / (a + 1), 0};
  const std::array<double, 4> right = {0, -b / (b + 1), (b - 1) / b, 1 / (b * (b + 1))};
  constexpr std::array<double, 4> rise = {0, -1, 1, 0};
  std::array<std::array<double, 4>, 4> powers = {{{0, 1, 0, 0}, left}};
  for (int k = 0; k < 4; ++k) {
    powers[2][k] = 3 * rise[k] - 2 * left[k] - right[k];
    powers[3][k] = left[k] + right[k] - 2 * rise[k];
  }
  return powers;
}

CubicAxis::Stencil CubicAxis::at(double x) const {
  const auto inner = knots_.begin() + 2;
  Stencil stencil = {
      static_cast<std::size_t>(std::upper_bound(inner, knots_.end() - 2, x) - inner)};
  const double* knot = &knots_[stencil.first];
  const double s = (x - knot[1]) / (knot[2] - knot[1]);
  const auto powers = polynomial(stencil.first);
  for (int k = 0; k < 4; ++k) {
    stencil.weights[k] = powers[0][k] + s * (powers[1][k] + s * (powers[2][k] + s * powers[3][k]));
  }
  return stencil;
}

}  // namespace spindrift
