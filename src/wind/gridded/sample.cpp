#include <algorithm>
#include <array>
#include <cstring>
#include <functional>
#include <numbers>

#include "wind/gridded/record.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wind/gridded/sample.cpp"
#include <hwy/foreach_target.h>

// After foreach_target.h, which compiles this once for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Pack = hn::Vec<Floats>;
using Quad = CubicAxis::Quad;

/// Points go through each stage in blocks, so that their loads from the grid overlap.
constexpr std::size_t block = 64;

/// atan2, to single precision.
HWY_INLINE Pack angle_of(Pack y, Pack x) {
  const Floats d;
  constexpr float half_turn = std::numbers::pi_v<float>;
  const Pack a = hn::Abs(x);
  const Pack b = hn::Abs(y);
  const Pack t = hn::Min(a, b) / hn::Max(hn::Max(a, b), hn::Set(d, 1e-30F));
  Pack sum = hn::Set(d, 0.0028662257F);
  for (const float c : {-0.0161657367F, 0.0429096138F, -0.0752896400F, 0.1065626393F,
                        -0.1420889944F, 0.1999355085F, -0.3333314528F, 1.0F}) {
    sum = hn::MulAdd(sum, t * t, hn::Set(d, c));
  }
  Pack angle = sum * t;
  angle = hn::IfThenElse(b > a, hn::Set(d, half_turn / 2) - angle, angle);
  angle = hn::IfThenElse(x < hn::Zero(d), hn::Set(d, half_turn) - angle, angle);
  return hn::CopySign(angle, y);
}

/// A block's stencils along one axis.
struct Stencils {
  alignas(64) float weights[4][block];
  alignas(64) std::int32_t first[block];
};

HWY_INLINE void find_stencils(const CubicAxis& axis, const float* angles, std::size_t n,
                              Stencils& out) {
  const Floats d;
  const std::optional<CubicAxis::Even> even = axis.even();
  if (!even) {
    for (std::size_t i = 0; i < n; ++i) {
      Quad weights;
      out.first[i] = axis.locate(angles[i], weights);
      for (int k = 0; k < 4; ++k) out.weights[k][i] = weights[k];
    }
    return;
  }
  const hn::RebindToSigned<Floats> di;
  const Pack half = hn::Set(d, 0.5F);
  const Pack one = hn::Set(d, 1.0F);
  for (std::size_t i = 0; i < n; i += hn::Lanes(d)) {
    const Pack place =
        hn::MulAdd(hn::Load(d, angles + i), hn::Set(d, even->scale), hn::Set(d, even->offset));
    const auto first = hn::Min(hn::ConvertTo(di, hn::IfThenElseZero(place > hn::Zero(d), place)),
                               hn::Set(di, even->last_cell));
    hn::Store(first, di, out.first + i);
    // Catmull-Rom, which is what the axis gives for even knots.
    const Pack s = place - hn::ConvertTo(d, first);
    const Pack r = one - s;
    const Pack bend = half * s * r;
    const Pack three = hn::Set(d, 3.0F);
    hn::Store(hn::Neg(bend * r), d, out.weights[0] + i);
    hn::Store(hn::MulAdd(bend, hn::MulSub(three, r, one), r), d, out.weights[1] + i);
    hn::Store(hn::MulAdd(bend, hn::MulSub(three, s, one), s), d, out.weights[2] + i);
    hn::Store(hn::Neg(bend * s), d, out.weights[3] + i);
  }
}

/// Gives up to a block of points in single precision, and their stencils. The last vector is filled
/// up with zeros, so that every point meets the same instructions.
HWY_INLINE void place_block(const PaddedGrid& grid, std::size_t n, Components<const double> at,
                            float (&place)[3][block], Stencils& lon, Stencils& lat) {
  const Floats d;
  for (int c = 0; c < 3; ++c) {
    hn::Store(hn::Zero(d), d, place[c] + (n - 1) / hn::Lanes(d) * hn::Lanes(d));
    std::copy_n(std::array{at.x, at.y, at.z}[c], n, place[c]);
  }
  alignas(64) float angles[2][block];
  for (std::size_t i = 0; i < n; i += hn::Lanes(d)) {
    const Pack x = hn::Load(d, place[0] + i);
    const Pack y = hn::Load(d, place[1] + i);
    const Pack z = hn::Load(d, place[2] + i);
    hn::Store(angle_of(y, x), d, angles[0] + i);
    hn::Store(angle_of(z, hn::Sqrt(hn::MulAdd(x, x, y * y))), d, angles[1] + i);
  }
  find_stencils(grid.lon_axis(), angles[0], n, lon);
  find_stencils(grid.lat_axis(), angles[1], n, lat);
}

/// Sums a stencil's four rows. A row is twelve consecutive numbers: four points of x, y and z.
HWY_INLINE Pack sum_rows(const float* record, const std::size_t (&starts)[4], const Stencils& lat,
                         std::size_t i) {
  const Floats d;
  Pack sum = hn::Set(d, lat.weights[0][i]) * hn::LoadU(d, record + starts[0]);
  for (int row = 1; row < 4; ++row) {
    sum = hn::MulAdd(hn::Set(d, lat.weights[row][i]), hn::LoadU(d, record + starts[row]), sum);
  }
  return sum;
}

/// `locate(row, column)` is the position of a point in the records.
template <class Locate>
HWY_INLINE void interpolate(const float* before, const float* after, float blend,
                            const Locate& locate, const Stencils& lon, const Stencils& lat,
                            std::size_t n, float (&wind)[3][block]) {
  const Floats d;
  alignas(64) float rows[block][16];
  for (std::size_t i = 0; i < n; ++i) {
    std::size_t starts[4];
    for (int row = 0; row < 4; ++row) starts[row] = 3 * locate(lat.first[i] + row, lon.first[i]);
    for (std::size_t k = 0; k < 12; k += hn::Lanes(d)) {
      Pack sum = sum_rows(before + k, starts, lat, i);
      if (after != before) {
        const Pack later = sum_rows(after + k, starts, lat, i);
        sum = hn::MulAdd(hn::Set(d, blend), later - sum, sum);
      }
      hn::Store(sum, d, rows[i] + k);
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    // The last point is loaded one number early, to stay within the twelve.
    Quad p[4];
    for (int k = 0; k < 4; ++k) std::memcpy(&p[k], rows[i] + std::min(3 * k, 8), sizeof(Quad));
    const Quad last = {p[3][1], p[3][2], p[3][3], p[3][0]};
    const Quad sum = lon.weights[0][i] * p[0] + lon.weights[1][i] * p[1] +
                     lon.weights[2][i] * p[2] + lon.weights[3][i] * last;
    for (int c = 0; c < 3; ++c) wind[c][i] = sum[c];
  }
}

HWY_INLINE void sample_block(const PaddedGrid& grid, const GridWindow& window, const float* before,
                             const float* after, float blend, std::size_t n,
                             Components<const double> at, Components<double> velocity) {
  const Floats d;
  alignas(64) float place[3][block];
  alignas(64) float wind[3][block];
  for (float* component : wind)
    hn::Store(hn::Zero(d), d, component + (n - 1) / hn::Lanes(d) * hn::Lanes(d));
  Stencils lon;
  Stencils lat;
  place_block(grid, n, at, place, lon, lat);
  if (window.is_whole()) {
    const auto locate = [width = grid.width()](std::size_t row, std::size_t column) {
      return row * width + column;
    };
    interpolate(before, after, blend, locate, lon, lat, n, wind);
  } else {
    const auto locate = [&](int row, int column) { return window.locate(row, column); };
    interpolate(before, after, blend, locate, lon, lat, n, wind);
  }

  for (std::size_t i = 0; i < n; i += hn::Lanes(d)) {
    Pack radial = hn::Zero(d);
    for (int c = 0; c < 3; ++c) {
      radial = hn::MulAdd(hn::Load(d, wind[c] + i), hn::Load(d, place[c] + i), radial);
    }
    for (int c = 0; c < 3; ++c) {
      const Pack tangent =
          hn::NegMulAdd(radial, hn::Load(d, place[c] + i), hn::Load(d, wind[c] + i));
      hn::Store(tangent, d, wind[c] + i);
    }
  }
  for (int c = 0; c < 3; ++c)
    std::copy_n(wind[c], n, std::array{velocity.x, velocity.y, velocity.z}[c]);
}

void sample_all(const PaddedGrid& grid, const GridWindow& window, const float* before,
                const float* after, float blend, std::size_t n, Components<const double> at,
                Components<double> velocity) {
  for (std::size_t i = 0; i < n; i += block) {
    sample_block(grid, window, before, after, blend, std::min(block, n - i),
                 {at.x + i, at.y + i, at.z + i}, {velocity.x + i, velocity.y + i, velocity.z + i});
  }
}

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

HWY_EXPORT(sample_all);
HWY_EXPORT(sample_parcels);

void sample_records(const PaddedGrid& grid, const GridWindow& window,
                    std::array<const WindRecord*, 2> records, double blend, std::size_t n,
                    Components<const double> at, Components<double> velocity) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(sample_all);
  kernel(grid, window, records[0]->data(), records[1]->data(), static_cast<float>(blend), n, at,
         velocity);
}

void sample_levels(const PaddedGrid& grid, const GridWindow& window,
                   std::span<const double> pressures, std::array<const WindRecord*, 2> records,
                   double blend, std::size_t n, Parcels<const double> at, Parcels<double> rates) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(sample_parcels);
  kernel(grid, window, pressures, records[0]->data(), records[1]->data(), static_cast<float>(blend),
         n, at, rates);
}

}  // namespace spindrift
#endif
