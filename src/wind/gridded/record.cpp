#include "wind/gridded/record.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/sphere.hpp"

namespace spindrift {

LevelMaker::LevelMaker(const GridLines& lines, const PaddedGrid& grid, const GridWindow& window,
                       std::size_t depth, double scale)
    : lines_(lines), grid_(grid), window_(window), depth_(depth), scale_(scale) {
  for (const double lon : lines.lons) {
    cosines_.push_back(static_cast<float>(scale * std::cos(lon)));
    sines_.push_back(static_cast<float>(scale * std::sin(lon)));
  }
}

void LevelMaker::make(std::span<const float> given, std::span<float> level, bool expansion) const {
  depth_ == 3 ? convert<3>(given, level) : convert<4>(given, level);
  for (std::size_t c = 0; c < 3; ++c) pad_poles(level, c);
  if (depth_ == 3) return;
  if (expansion || given.size() == 2 * window_.rings_size()) find_divergence(level, expansion);
  pad_poles(level, 3);
}

template <std::size_t Depth>
void LevelMaker::convert(std::span<const float> given, std::span<float> level) const {
  const std::size_t plane = window_.rings_size();
  // With no ω, anything will do until the divergence replaces it.
  const std::size_t third = given.size() - plane;
  const auto columns = static_cast<int>(lines_.lons.size());
  for (std::size_t ring = 0; ring < lines_.lats.size(); ++ring) {
    const GridWindow::Row& run = window_.rings()[ring];
    const auto inward = static_cast<float>(std::sin(lines_.lats[ring]));
    const auto upward = static_cast<float>(scale_ * std::cos(lines_.lats[ring]));
    for_stretches(run.first, run.count, columns, [&](int offset, int column, int count) {
      const float* __restrict from = &given[run.start - window_.rings_begin() + offset];
      const float* __restrict cosines = &cosines_[column];
      const float* __restrict sines = &sines_[column];
      float* __restrict out = &level[Depth * (run.start + offset)];
      for (std::size_t i = 0; i < static_cast<std::size_t>(count); ++i) {
        const float along = from[i];
        const float across = from[plane + i];
        out[Depth * i] = -along * sines[i] - across * inward * cosines[i];
        out[Depth * i + 1] = along * cosines[i] - across * inward * sines[i];
        out[Depth * i + 2] = across * upward;
        if constexpr (Depth == 4) out[Depth * i + 3] = from[third + i];
      }
    });
  }
}

void LevelMaker::pad_poles(std::span<float> level, std::size_t component) const {
  const std::span<const GridWindow::Row> rows = window_.rows();
  for (const bool north : {false, true}) {
    if ((north ? rows.back() : rows.front()).count == 0) continue;
    const auto row = [&](std::size_t k) {
      return &level[depth_ * rows[north ? rows.size() - 1 - k : k].start + component];
    };
    if (lines_.open_ends[north ? 1 : 0]) {
      // Nothing is read from these, but a weight of 0 must not meet a NaN.
      for (std::size_t i = 0; i < grid_.width(); ++i) row(0)[depth_ * i] = row(1)[depth_ * i] = 0;
      continue;
    }
    // At a pole the air cannot move along the axis.
    const double pole =
        component == 2 ? 0 : grid_.pole_value<float>({row(2), row(3)}, depth_, north);
    grid_.pad_pole<float>(row(2), {row(0), row(1)}, depth_, pole);
  }
}

void LevelMaker::find_divergence(std::span<float> level, bool added) const {
  const auto width = static_cast<int>(lines_.lons.size());
  const auto rings = static_cast<int>(lines_.lats.size());
  std::vector<Point> outward;
  outward.reserve(width);
  for (const double lon : lines_.lons) outward.push_back(from_lon_lat(lon, 0));
  const auto wind = [&](int ring, int column) {
    return &level[4 * window_.locate(ring + 2, column + 2, 1)];
  };
  // The rate at which the line between two points stretches. A rigid rotation gives exactly 0.
  const auto stretching = [&](Point ring_a, int a, const float* from, Point ring_b, int b,
                              const float* to) {
    const Point line = Point{ring_b.x * outward[b].x, ring_b.x * outward[b].y, ring_b.z} -
                       Point{ring_a.x * outward[a].x, ring_a.x * outward[a].y, ring_a.z};
    return dot({to[0] - from[0], to[1] - from[1], to[2] - from[2]}, line) /
           std::max(dot(line, line), 1e-12);
  };
  for (int j = 0; j < rings; ++j) {
    const GridWindow::Row& run = window_.rings()[j];
    const Point south = from_lon_lat(0, j > 0 ? lines_.lats[j - 1] : -pi / 2);
    const Point here = from_lon_lat(0, lines_.lats[j]);
    const Point north = from_lon_lat(0, j + 1 < rings ? lines_.lats[j + 1] : pi / 2);
    // Near a pole the next columns are so close that their difference is mostly rounding.
    const double crowding = lines_.open_sides    ? 1
                            : lines_.is_global() ? width / (2.0 * rings * here.x)
                                                 : lines_.spacing() * width / (2 * pi * here.x);
    const int step = std::max(static_cast<int>(std::clamp<double>(crowding, 0, width >> 3)), 1);
    for_stretches(run.first, run.count, width, [&](int offset, int column, int count) {
      for (int i = column; i < column + count; ++i) {
        const int west = i >= step ? i - step : i + width - step;
        const int east = i + step < width ? i + step : i + step - width;
        float& rate = level[4 * (run.start + offset + i - column) + 3];
        rate = (added ? rate : 0) +
               static_cast<float>(stretching(here, west, wind(j, west), here, east, wind(j, east)) +
                                  stretching(south, i, wind(j - 1, i), north, i, wind(j + 1, i)));
      }
    });
  }
}

void integrate_divergence(std::span<const double> pressures, WindRecord& record) {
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
