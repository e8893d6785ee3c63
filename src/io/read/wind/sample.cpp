#include <algorithm>
#include <cstring>
#include <numbers>

#include "io/read/wind/record.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "io/read/wind/sample.cpp"
#include <hwy/foreach_target.h>
// Highway's main header must come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace spindrift::input::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Pack = hn::Vec<Floats>;
using Quad = CubicAxis::Quad;

/// Points go through each stage in blocks, so that their loads from the grid overlap.
constexpr std::size_t block = 64;

/// atan2 to 2e-7. The polynomial, from Abramowitz and Stegun 4.4.49, is good to 2e-8 on [0, 1].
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

/// The last vector is filled up, so that every point meets the same instructions.
HWY_INLINE void find_angles(std::size_t n, Components<const double> at, float* lon, float* lat) {
  const Floats d;
  alignas(64) float x[block] = {};
  alignas(64) float y[block] = {};
  alignas(64) float z[block] = {};
  for (std::size_t i = 0; i < n; ++i) {
    x[i] = static_cast<float>(at.x[i]);
    y[i] = static_cast<float>(at.y[i]);
    z[i] = static_cast<float>(at.z[i]);
  }
  for (std::size_t i = 0; i < n; i += hn::Lanes(d)) {
    const Pack px = hn::Load(d, x + i);
    const Pack py = hn::Load(d, y + i);
    hn::Store(angle_of(py, px), d, lon + i);
    hn::Store(angle_of(hn::Load(d, z + i), hn::Sqrt(hn::MulAdd(px, px, py * py))), d, lat + i);
  }
}

/// Sums a stencil's four rows. A row is twelve consecutive numbers: four points of x, y and z.
HWY_INLINE Pack sum_rows(const float* corner, std::size_t stride, const Quad& weights) {
  const Floats d;
  Pack sum = hn::Set(d, weights[0]) * hn::LoadU(d, corner);
  for (int row = 1; row < 4; ++row) {
    sum = hn::MulAdd(hn::Set(d, weights[row]), hn::LoadU(d, corner + row * stride), sum);
  }
  return sum;
}

HWY_INLINE void sample_block(const PaddedGrid& grid, const float* before, const float* after,
                             float blend, std::size_t n, Components<const double> at,
                             Components<double> velocity) {
  const Floats d;
  alignas(64) float lon[block];
  alignas(64) float lat[block];
  find_angles(n, at, lon, lat);

  const std::size_t stride = 3 * grid.width();
  Quad lon_weights[block];
  Quad lat_weights[block];
  std::size_t corners[block];
  for (std::size_t i = 0; i < n; ++i) {
    corners[i] = grid.lat_axis().locate(lat[i], lat_weights[i]) * stride +
                 3 * grid.lon_axis().locate(lon[i], lon_weights[i]);
  }

  alignas(64) float rows[block][16];
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t k = 0; k < 12; k += hn::Lanes(d)) {
      Pack sum = sum_rows(before + corners[i] + k, stride, lat_weights[i]);
      if (after != before) {
        const Pack later = sum_rows(after + corners[i] + k, stride, lat_weights[i]);
        sum = hn::MulAdd(hn::Set(d, blend), later, hn::Set(d, 1 - blend) * sum);
      }
      hn::Store(sum, d, rows[i] + k);
    }
  }

  for (std::size_t i = 0; i < n; ++i) {
    // The last point is loaded one number early, to stay within the twelve.
    Quad p[4];
    for (int k = 0; k < 4; ++k) std::memcpy(&p[k], rows[i] + std::min(3 * k, 8), sizeof(Quad));
    const Quad w = lon_weights[i];
    const Quad sum = w[0] * p[0] + w[1] * p[1] + w[2] * p[2] +
                     w[3] * __builtin_shufflevector(p[3], p[3], 1, 2, 3, 0);
    const double x = at.x[i];
    const double y = at.y[i];
    const double z = at.z[i];
    const double radial = sum[0] * x + sum[1] * y + sum[2] * z;
    velocity.x[i] = sum[0] - radial * x;
    velocity.y[i] = sum[1] - radial * y;
    velocity.z[i] = sum[2] - radial * z;
    // Keeps the compiler from vectorising across points, whose remainder could round differently.
    asm volatile("");
  }
}

void sample_all(const PaddedGrid& grid, const float* before, const float* after, float blend,
                std::size_t n, Components<const double> at, Components<double> velocity) {
  for (std::size_t i = 0; i < n; i += block) {
    sample_block(grid, before, after, blend, std::min(block, n - i), {at.x + i, at.y + i, at.z + i},
                 {velocity.x + i, velocity.y + i, velocity.z + i});
  }
}

}  // namespace spindrift::input::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift::input {

HWY_EXPORT(sample_all);

void sample_records(const PaddedGrid& grid, const Record& before, const Record& after, double blend,
                    std::size_t n, Components<const double> at, Components<double> velocity) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(sample_all);
  kernel(grid, before.data(), after.data(), static_cast<float>(blend), n, at, velocity);
}

}  // namespace spindrift::input
#endif
