#include <algorithm>
#include <cstring>
#include <functional>

#include "wind/gridded/record.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wind/gridded/sample_levels.cpp"
#include <hwy/foreach_target.h>

#include "wind/gridded/stencils-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// The level at or below a pressure, but never the top one. `guess` is usually right.
HWY_INLINE std::size_t level_below(std::span<const double> pressures, double pressure,
                                   std::size_t guess) {
  if (pressure <= pressures[guess] && pressure > pressures[guess + 1]) return guess;
  const auto above =
      std::upper_bound(pressures.begin() + 1, pressures.end() - 1, pressure, std::greater<>());
  return above - pressures.begin() - 1;
}

/// Sums a stencil's four rows on two levels. A row is four points of x, y, z and ω, and this takes
/// one register's worth of it.
HWY_INLINE Pack sum_levels(const float* lower, std::size_t stride, const std::size_t (&rows)[4],
                           const Stencils& lat, std::size_t i, float rise) {
  const Floats d;
  Pack below = hn::Zero(d);
  Pack above = hn::Zero(d);
  for (int row = 0; row < 4; ++row) {
    const Pack weight = hn::Set(d, lat.weights[row][i]);
    below = hn::MulAdd(weight, hn::LoadU(d, lower + rows[row]), below);
    above = hn::MulAdd(weight, hn::LoadU(d, lower + stride + rows[row]), above);
  }
  return hn::MulAdd(hn::Set(d, rise), above, hn::Set(d, 1 - rise) * below);
}

void sample_parcels(const PaddedGrid& grid, const GridWindow& window,
                    std::span<const double> pressures, const float* before, const float* after,
                    float blend, std::size_t n, Parcels<const double> at, Parcels<double> rates) {
  const Floats d;
  const std::size_t stride = 4 * window.size();
  std::size_t level = 0;
  for (std::size_t first = 0; first < n; first += block) {
    const std::size_t size = std::min(block, n - first);
    alignas(64) float place[3][block];
    Stencils lon;
    Stencils lat;
    place_block(grid, size, {at.across.x + first, at.across.y + first, at.across.z + first}, place,
                lon, lat);
    alignas(64) float sums[block][16];
    for (std::size_t i = 0; i < size; ++i) {
      const double pressure = at.pressure[first + i];
      level = level_below(pressures, pressure, level);
      const auto rise = static_cast<float>(std::clamp(
          (pressures[level] - pressure) / (pressures[level] - pressures[level + 1]), 0.0, 1.0));
      std::size_t rows[4];
      for (int row = 0; row < 4; ++row)
        rows[row] = level * stride + 4 * window.locate(lat.first[i] + row, lon.first[i]);
      for (std::size_t k = 0; k < 16; k += hn::Lanes(d)) {
        Pack sum = sum_levels(before + k, stride, rows, lat, i, rise);
        if (after != before) {
          sum = hn::MulAdd(hn::Set(d, blend),
                           sum_levels(after + k, stride, rows, lat, i, rise) - sum, sum);
        }
        hn::Store(sum, d, sums[i] + k);
      }
    }
    for (std::size_t i = 0; i < size; ++i) {
      Quad p[4];
      std::memcpy(p, sums[i], sizeof(p));
      const Quad v = lon.weights[0][i] * p[0] + lon.weights[1][i] * p[1] +
                     lon.weights[2][i] * p[2] + lon.weights[3][i] * p[3];
      const float radial = v[0] * place[0][i] + v[1] * place[1][i] + v[2] * place[2][i];
      rates.across.set(first + i, {v[0] - radial * place[0][i], v[1] - radial * place[1][i],
                                   v[2] - radial * place[2][i]});
      rates.pressure[first + i] = v[3];
    }
  }
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(sample_parcels);

void sample_levels(const PaddedGrid& grid, const GridWindow& window,
                   std::span<const double> pressures, std::array<const LevelRecord*, 2> records,
                   double blend, std::size_t n, Parcels<const double> at, Parcels<double> rates) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(sample_parcels);
  kernel(grid, window, pressures, records[0]->data(), records[1]->data(), static_cast<float>(blend),
         n, at, rates);
}

}  // namespace spindrift
#endif
