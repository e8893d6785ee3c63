#include "wind/gridded/mending.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "geometry/sphere.hpp"
#include "support/buffer.hpp"

namespace spindrift {
namespace {

bool is_missing(const GridVector& v) { return std::isnan(v[0]); }

/// The mean of the known vectors in each block of two by two.
Buffer<GridVector> coarsen(std::span<const GridVector> fine, std::size_t width) {
  const std::size_t height = fine.size() / width;
  Buffer<GridVector> coarse;
  coarse.reserve((height + 1) / 2 * ((width + 1) / 2));
  for (std::size_t j = 0; j < height; j += 2) {
    for (std::size_t i = 0; i < width; i += 2) {
      GridVector sum = {0, 0, 0};
      float count = 0;
      for (const std::size_t row : {j, std::min(j + 1, height - 1)}) {
        for (const std::size_t column : {i, std::min(i + 1, width - 1)}) {
          const GridVector& v = fine[row * width + column];
          if (is_missing(v)) continue;
          for (int c = 0; c < 3; ++c) sum[c] += v[c];
          ++count;
        }
      }
      for (float& component : sum) component = count > 0 ? component / count : NAN;
      coarse.push_back(sum);
    }
  }
  return coarse;
}

/// A missing point, its four neighbours, and the weight of each of the two on its ring.
struct Gap {
  std::size_t at;
  std::array<std::size_t, 4> around;
  float zonal;
};

std::vector<double> in_degrees(std::span<const double> radians) {
  std::vector<double> angles(radians.begin(), radians.end());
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

// A coarser grid gives the first guess, so that a few sweeps of Gauss-Seidel fill a gap of any
// size.
void fill_vectors(std::span<const double> lats, std::span<GridVector> vectors, bool open) {
  if (vectors.size() == 1 || std::none_of(vectors.begin(), vectors.end(), is_missing)) return;
  const std::size_t height = lats.size();
  const std::size_t width = vectors.size() / height;
  Buffer<GridVector> coarse = coarsen(vectors, width);
  std::vector<double> coarse_lats;
  for (std::size_t j = 0; j < height; j += 2)
    coarse_lats.push_back((lats[j] + lats[std::min(j + 1, height - 1)]) / 2);
  fill_vectors(coarse_lats, coarse, open);

  std::vector<Gap> gaps;
  for (std::size_t j = 0; j < height; ++j) {
    const double aspect =
        open ? 1 : 2 * std::cos(lats[j]) * static_cast<double>(height) / static_cast<double>(width);
    const auto zonal = static_cast<float>(0.5 / (1 + aspect * aspect));
    const std::size_t ring = j * width;
    for (std::size_t i = 0; i < width; ++i) {
      if (!is_missing(vectors[ring + i])) continue;
      vectors[ring + i] = coarse[j / 2 * ((width + 1) / 2) + i / 2];
      const std::size_t across_pole = ring + (open ? i : (i + width / 2) % width);
      gaps.push_back({ring + i,
                      {ring + (open && i + 1 == width ? i : (i + 1) % width),
                       ring + (open && i == 0 ? i : (i + width - 1) % width),
                       j > 0 ? ring + i - width : across_pole,
                       j + 1 < height ? ring + i + width : across_pole},
                      zonal});
    }
  }
  constexpr int sweeps = 16;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (const auto& [at, around, zonal] : gaps) {
      for (int c = 0; c < 3; ++c) {
        vectors[at][c] = zonal * (vectors[around[0]][c] + vectors[around[1]][c]) +
                         (0.5F - zonal) * (vectors[around[2]][c] + vectors[around[3]][c]);
      }
    }
  }
}

double fill_gaps(const GridLines& lines, std::span<float> east, std::span<float> north,
                 std::span<const char> counted) {
  const std::size_t width = lines.lons.size();
  double missing = 0;
  double all = 0;
  bool any = false;
  for (std::size_t j = 0; j < lines.lats.size(); ++j) {
    unsigned count = 0;
    unsigned size = 0;
    for (std::size_t k = j * width; k < (j + 1) * width; ++k) {
      const bool gap = std::isnan(east[k] + north[k]);
      const unsigned counts = counted.empty() || counted[k] != 0 ? 1 : 0;
      any = any || gap;
      count += gap ? counts : 0;
      size += counts;
    }
    missing += std::abs(std::cos(lines.lats[j])) * count;
    all += std::abs(std::cos(lines.lats[j])) * size;
  }
  if (!any || missing == all) return missing / all;

  std::vector<Point> outward;
  outward.reserve(width);
  for (const double lon : lines.lons) outward.push_back(from_lon_lat(lon, 0));
  const auto for_each_point = [&](const auto& work) {
    for (std::size_t j = 0; j < lines.lats.size(); ++j) {
      const Point ring = from_lon_lat(0, lines.lats[j]);
      for (std::size_t i = 0; i < width; ++i) {
        const Point out = outward[i];
        work(j * width + i,
             Tangents{{-out.y, out.x, 0}, {-ring.z * out.x, -ring.z * out.y, ring.x}});
      }
    }
  };
  Buffer<GridVector> vectors(lines.size());
  for_each_point([&](std::size_t k, const Tangents& axes) {
    const Point v = east[k] * axes.east + north[k] * axes.north;
    vectors[k] = {static_cast<float>(v.x), static_cast<float>(v.y), static_cast<float>(v.z)};
  });
  fill_vectors(lines.lats, vectors, !lines.is_global());
  for_each_point([&](std::size_t k, const Tangents& axes) {
    if (!std::isnan(east[k] + north[k])) return;
    const Point v = {vectors[k][0], vectors[k][1], vectors[k][2]};
    east[k] = static_cast<float>(dot(v, axes.east));
    north[k] = static_cast<float>(dot(v, axes.north));
  });
  return missing / all;
}

void fill_scalar(const GridLines& lines, std::span<float> values) {
  Buffer<GridVector> vectors(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) vectors[k] = {values[k], 0, 0};
  fill_vectors(lines.lats, vectors, !lines.is_global());
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = vectors[k][0];
}

void extrapolate_ghosts(const GridLines& lines, std::span<float> values) {
  const std::int64_t width = std::ssize(lines.lons);
  const std::int64_t rings = std::ssize(lines.lats);
  constexpr auto ghosts = static_cast<std::int64_t>(GridLines::ghosts);
  const auto go_on = [&](std::int64_t outermost, std::int64_t inward) {
    const std::int64_t edge = outermost + ghosts * inward;
    const float value = 2 * values[edge] - values[edge + inward];
    for (std::int64_t k = 0; k < ghosts && !std::isnan(value); ++k)
      values[outermost + k * inward] = value;
  };
  for (std::int64_t j = 0; lines.open_sides && j < rings; ++j) {
    go_on(j * width, 1);
    go_on((j + 1) * width - 1, -1);
  }
  for (std::int64_t i = 0; i < width; ++i) {
    if (lines.open_ends[0]) go_on(i, width);
    if (lines.open_ends[1]) go_on((rings - 1) * width + i, -width);
  }
}

double top_speed_of(std::span<const float> east, std::span<const float> north) {
  // As whole numbers, positive floats keep their order, NaN comes last, and the loop is vectorised.
  std::int32_t most = 0;
  for (std::size_t i = 0; i < east.size(); ++i) {
    const float squared = east[i] * east[i] + north[i] * north[i];
    most = std::max(most, std::bit_cast<std::int32_t>(squared) & INT32_MAX);
  }
  return std::sqrt(std::bit_cast<float>(most));
}

GridLines common_grid(const GridLines& east, const GridLines& north) {
  return {in_degrees((east.lons.size() > north.lons.size() ? east : north).own_lons()),
          in_degrees((north.lats.size() > east.lats.size() + 1 ? north : east).own_lats()),
          "the wind"};
}

void move_component(const GridLines& from, std::span<const float> given, const GridLines& to,
                    std::span<float> moved, bool horizontal) {
  const std::size_t columns = from.lons.size();
  const std::size_t rings = from.lats.size();
  const std::size_t width = to.lons.size();
  const PaddedGrid padded(from);
  std::array<std::vector<CubicAxis::Stencil>, 2> stencils;
  for (const double lon : to.lons) {
    stencils[0].push_back(padded.lon_stencil(lon));
    stencils[1].push_back(padded.lon_stencil(lon < 0 ? lon + pi : lon - pi));
  }

  // Two rings continue across each pole, where east and north both turn round.
  const float sign = horizontal ? -1 : 1;
  std::vector<double> knots;
  Buffer<float> rows((rings + 4) * width);
  for (std::size_t row = 0; row < rings + 4; ++row) {
    const bool across = row < 2 || row >= rings + 2;
    const std::size_t ring = row < 2 ? 1 - row : across ? 2 * rings + 1 - row : row - 2;
    // Past an open end's ghosts these rows have no weight, and need only keep the knots in order.
    const double pole = row < 2 ? std::min(-pi / 2, from.lats[0] - 1e-6)
                                : std::max(pi / 2, from.lats.back() + 1e-6);
    knots.push_back(across ? 2 * pole - from.lats[ring] : from.lats[ring]);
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
    const CubicAxis::Stencil stencil =
        meridian.at(std::clamp(to.lats[j], padded.lat_limits()[0], padded.lat_limits()[1]));
    for (std::size_t i = 0; i < width; ++i) {
      moved[j * width + i] =
          combine(stencil, [&](std::size_t row) { return rows[row * width + i]; });
    }
  }
}

}  // namespace spindrift
