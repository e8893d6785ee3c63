#include "wind/gridded/record.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/sphere.hpp"

namespace spindrift {

void make_record(const GridLines& lines, const PaddedGrid& grid, std::span<const float> east,
                 std::span<const float> north, double scale, WindRecord& record) {
  // The widest vector load reads four numbers past the twelve of a stencil's row.
  record.resize(3 * grid.size() + 4);
  std::fill(record.end() - 4, record.end(), 0.0F);
  const std::size_t n = lines.lons.size();
  std::vector<float> cosines(n);
  std::vector<float> sines(n);
  for (std::size_t i = 0; i < n; ++i) {
    cosines[i] = static_cast<float>(scale * std::cos(lines.lons[i]));
    sines[i] = static_cast<float>(scale * std::sin(lines.lons[i]));
  }
  for (std::size_t ring = 0; ring < lines.lats.size(); ++ring) {
    const auto inward = static_cast<float>(std::sin(lines.lats[ring]));
    const auto upward = static_cast<float>(scale * std::cos(lines.lats[ring]));
    const float* u = &east[ring * n];
    const float* v = &north[ring * n];
    float* out = &record[3 * grid.index(ring, 0)];
    for (std::size_t i = 0; i < n; ++i) {
      const float along = u[i];
      const float across = v[i];
      const float cosine = cosines[i];
      const float sine = sines[i];
      out[3 * i] = -along * sine - across * inward * cosine;
      out[3 * i + 1] = along * cosine - across * inward * sine;
      out[3 * i + 2] = across * upward;
    }
  }
  for (float* component : {&record[0], &record[1]}) {
    grid.pad(component, 3,
             {grid.pole_value(component, 3, false), grid.pole_value(component, 3, true)});
  }
  grid.pad(&record[2], 3, {0, 0});
}

void find_divergence(const GridLines& lines, const PaddedGrid& grid, const WindRecord& record,
                     std::span<float> divergence) {
  const std::size_t width = lines.lons.size();
  const std::size_t rings = lines.lats.size();
  std::vector<Point> outward;
  outward.reserve(width);
  for (const double lon : lines.lons) outward.push_back(from_lon_lat(lon, 0));
  // The rate at which the line between two points stretches. A rigid rotation gives exactly 0.
  const auto stretching = [&](Point ring_a, std::size_t a, std::size_t index_a, Point ring_b,
                              std::size_t b, std::size_t index_b) {
    const Point line = Point{ring_b.x * outward[b].x, ring_b.x * outward[b].y, ring_b.z} -
                       Point{ring_a.x * outward[a].x, ring_a.x * outward[a].y, ring_a.z};
    const float* from = &record[3 * index_a];
    const float* to = &record[3 * index_b];
    return dot({to[0] - from[0], to[1] - from[1], to[2] - from[2]}, line) / dot(line, line);
  };
  for (std::size_t j = 0; j < rings; ++j) {
    const Point south = from_lon_lat(0, j > 0 ? lines.lats[j - 1] : -pi / 2);
    const Point here = from_lon_lat(0, lines.lats[j]);
    const Point north = from_lon_lat(0, j + 1 < rings ? lines.lats[j + 1] : pi / 2);
    // Near a pole the next columns are so close that their difference is mostly rounding.
    const double crowding = static_cast<double>(width) / (2 * static_cast<double>(rings) * here.x);
    const std::size_t step =
        std::max<std::size_t>(std::min(static_cast<std::size_t>(crowding), width / 8), 1);
    for (std::size_t i = 0; i < width; ++i) {
      const std::size_t west = i >= step ? i - step : i + width - step;
      const std::size_t east = i + step < width ? i + step : i + step - width;
      const std::size_t at = grid.index(j, i);
      divergence[j * width + i] = static_cast<float>(
          stretching(here, west, grid.index(j, west), here, east, grid.index(j, east)) +
          stretching(south, i, at - grid.width(), north, i, at + grid.width()));
    }
  }
}

void store_level(const GridLines& lines, const PaddedGrid& grid, const GridWindow& window,
                 const WindRecord& across, std::span<const float> fourth, std::span<float> stored) {
  const std::size_t width = lines.lons.size();
  Buffer<float> padded(grid.size());
  for (std::size_t ring = 0; ring < lines.lats.size(); ++ring) {
    std::copy_n(&fourth[ring * width], width, &padded[grid.index(ring, 0)]);
  }
  grid.pad(padded.data(), 1,
           {grid.pole_value(padded.data(), 1, false), grid.pole_value(padded.data(), 1, true)});
  window.for_each([&](std::size_t position, std::size_t index) {
    std::copy_n(&across[3 * index], 3, &stored[4 * position]);
    stored[4 * position + 3] = padded[index];
  });
}

void integrate_divergence(std::span<const double> pressures, LevelRecord& record) {
  const std::size_t count = pressures.size();
  const std::size_t stride = record.size() / count;
  std::vector<double> omega(count);
  for (std::size_t at = 3; at < stride; at += 4) {
    // ∂ω/∂p = -∇·v, from ω = 0 at the top.
    for (std::size_t k = count - 1; k > 0; --k) {
      const double mean = (record[k * stride + at] + record[(k - 1) * stride + at]) / 2;
      omega[k - 1] = omega[k] - mean * (pressures[k - 1] - pressures[k]);
    }
    for (std::size_t k = 0; k < count; ++k) {
      const double share = (pressures[k] - pressures.back()) / (pressures[0] - pressures.back());
      record[k * stride + at] = static_cast<float>(omega[k] - share * omega[0]);
    }
  }
}

}  // namespace spindrift
