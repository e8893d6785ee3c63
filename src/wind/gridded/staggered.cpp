#include "wind/gridded/staggered.hpp"

#include <cmath>
#include <vector>

#include "geometry/sphere.hpp"
#include "support/buffer.hpp"

namespace spindrift {
namespace {

std::vector<double> in_degrees(std::vector<double> angles) {
  for (double& angle : angles) angle /= one_degree;
  return angles;
}

/// The weighted sum of four values. One with no weight is left out, so that a gap does not grow.
template <class Value>
float combine(const CubicAxis::Stencil& stencil, const Value& value) {
  double sum = 0;
  for (std::size_t k = 0; k < 4; ++k) {
    if (std::abs(stencil.weights[k]) > 1e-9) sum += stencil.weights[k] * value(stencil.first + k);
  }
  return static_cast<float>(sum);
}

}  // namespace

GridLines common_grid(const GridLines& east, const GridLines& north) {
  return {in_degrees((east.lons.size() > north.lons.size() ? east : north).lons),
          in_degrees((north.lats.size() > east.lats.size() + 1 ? north : east).lats), "the wind"};
}

void move_component(const GridLines& from, std::span<const float> given, const GridLines& to,
                    std::span<float> moved, bool horizontal) {
  const std::size_t columns = from.lons.size();
  const std::size_t rings = from.lats.size();
  const std::size_t width = to.lons.size();
  const PaddedGrid padded(from);
  std::array<std::vector<CubicAxis::Stencil>, 2> stencils;
  for (const double lon : to.lons) {
    stencils[0].push_back(padded.lon_axis().at(lon));
    stencils[1].push_back(padded.lon_axis().at(lon < 0 ? lon + pi : lon - pi));
  }

  // Two rings continue across each pole, where east and north both turn round.
  const float sign = horizontal ? -1 : 1;
  std::vector<double> knots;
  Buffer<float> rows((rings + 4) * width);
  for (std::size_t row = 0; row < rings + 4; ++row) {
    const bool across = row < 2 || row >= rings + 2;
    const std::size_t ring = row < 2 ? 1 - row : across ? 2 * rings + 1 - row : row - 2;
    knots.push_back(across ? (row < 2 ? -pi : pi) - from.lats[ring] : from.lats[ring]);
    const auto value = [&](std::size_t k) {
      return given[ring * columns + (k + columns - 2) % columns];
    };
    for (std::size_t i = 0; i < width; ++i) {
      rows[row * width + i] =
          across ? sign * combine(stencils[1][i], value) : combine(stencils[0][i], value);
    }
  }
  const CubicAxis meridian(knots);
  for (std::size_t j = 0; j < to.lats.size(); ++j) {
    const CubicAxis::Stencil stencil = meridian.at(to.lats[j]);
    for (std::size_t i = 0; i < width; ++i) {
      moved[j * width + i] =
          combine(stencil, [&](std::size_t row) { return rows[row * width + i]; });
    }
  }
}

}  // namespace spindrift
