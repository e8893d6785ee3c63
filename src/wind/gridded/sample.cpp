#include <algorithm>
#include <array>
#include <cstring>
#include <functional>

#include "wind/gridded/record.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wind/gridded/sample.cpp"
#include <hwy/foreach_target.h>

// After foreach_target.h, which compiles this once for each instruction set.
#include <hwy/highway.h>

#include "geometry/grid/angle-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

using Pack = hn::Vec<Floats>;
using Quad = CubicAxis::Quad;

/// Points go through each stage in blocks, so that their loads from the grid overlap.
constexpr std::size_t block = 64;

/// A block's stencils along one axis.
struct Stencils {
  alignas(64) float weights[4][block];
  alignas(64) std::int32_t first[block];
};

HWY_INLINE void find_stencils(const CubicAxis& axis, const float* angles, std::size_t n,
                              Stencils& out) {
  const Floats d;
  const std::optional<CubicAxis::Even> even = axis.even();
  const auto locate = [&](std::size_t i) {
    Quad weights;
    out.first[i] = axis.locate(angles[i], weights);
    for (int k = 0; k < 4; ++k) out.weights[k][i] = weights[k];
  };
  if (!even) {
    for (std::size_t i = 0; i < n; ++i) locate(i);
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
  for (std::size_t i = 0; even->odd_cells > 0 && i < n; ++i) {
    if (std::min(out.first[i], even->last_cell - out.first[i]) < even->odd_cells) locate(i);
  }
}

/// Brings angles within the limits of an open grid, by way of the nearer.
HWY_INLINE void hold(const std::array<double, 2>& limits, std::size_t n, float* angles) {
  const Floats d;
  const auto all = [&](double value) HWY_ATTR { return hn::Set(d, static_cast<float>(value)); };
  for (std::size_t i = 0; i < n; i += hn::Lanes(d)) {
    const Pack angle = hn::Load(d, angles + i);
    const Pack turns = hn::Round((angle - all((limits[0] + limits[1]) / 2)) * all(0.5 / pi));
    hn::Store(
        hn::Min(hn::Max(hn::NegMulAdd(turns, all(2 * pi), angle), all(limits[0])), all(limits[1])),
        d, angles + i);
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
  if (grid.holds()) {
    hold(grid.lon_limits(), n, angles[0]);
    hold(grid.lat_limits(), n, angles[1]);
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

/// Takes the radial part out of a block's winds, and gives them in double precision.
HWY_INLINE void give_tangents(const float (&place)[3][block], float (*wind)[block], std::size_t n,
                              Components<double> velocity) {
  const Floats d;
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

HWY_INLINE void sample_block(const PaddedGrid& grid, const GridWindow& window, const float* before,
                             const float* after, float blend, std::size_t n,
                             Components<const double> at, Components<double> velocity) {
  alignas(64) float place[3][block];
  alignas(64) float wind[3][block];
  const Floats d;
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

  give_tangents(place, wind, n, velocity);
}

void sample_all(const PaddedGrid& grid, const GridWindow& window, const float* before,
                const float* after, float blend, std::size_t n, Components<const double> at,
                Components<double> velocity) {
  for (std::size_t i = 0; i < n; i += block) {
    sample_block(grid, window, before, after, blend, std::min(block, n - i),
                 {at.x + i, at.y + i, at.z + i}, {velocity.x + i, velocity.y + i, velocity.z + i});
  }
}

/// For each point of a block: the level at or below it, but never the top one, and the weight of
/// the next.
struct Heights {
  alignas(64) float level[block];
  alignas(64) float rise[block];
};

/// Particles come in no order of height, so this has no branch that depends on one.
HWY_INLINE void find_heights(std::span<const double> levels, const double* pressures, std::size_t n,
                             Heights& out) {
  const Floats d;
  alignas(64) float given[block];
  std::copy_n(pressures, n, given);
  std::fill(given + n, given + (n + hn::Lanes(d) - 1) / hn::Lanes(d) * hn::Lanes(d), given[0]);
  Pack most = hn::Load(d, given);
  Pack least = most;
  for (std::size_t i = 0; i < n; i += hn::Lanes(d)) {
    most = hn::Max(most, hn::Load(d, given + i));
    least = hn::Min(least, hn::Load(d, given + i));
  }
  const auto level_of = [&](float pressure) {
    const auto is_below = [&](double level) { return static_cast<float>(level) >= pressure; };
    return static_cast<std::size_t>(
        std::partition_point(levels.begin() + 1, levels.end() - 1, is_below) - levels.begin() - 1);
  };
  const std::size_t lowest = level_of(hn::GetLane(hn::MaxOfLanes(d, most)));
  const std::size_t highest = level_of(hn::GetLane(hn::MinOfLanes(d, least)));
  for (std::size_t k = lowest; k <= std::max(lowest, highest); ++k) {
    const Pack floor = hn::Set(d, static_cast<float>(levels[k]));
    const Pack per_pascal = hn::Set(d, static_cast<float>(1 / (levels[k] - levels[k + 1])));
    for (std::size_t i = 0; i < n; i += hn::Lanes(d)) {
      const Pack depth = floor - hn::Load(d, given + i);
      Pack rise = hn::Min(hn::Max(depth * per_pascal, hn::Zero(d)), hn::Set(d, 1.0F));
      Pack level = hn::Set(d, static_cast<float>(k));
      if (k > lowest) {
        rise = hn::IfThenElse(depth < hn::Zero(d), hn::Load(d, out.rise + i), rise);
        level = hn::IfThenElse(depth < hn::Zero(d), hn::Load(d, out.level + i), level);
      }
      hn::Store(rise, d, out.rise + i);
      hn::Store(level, d, out.level + i);
    }
  }
}

/// Sums each point's four rows, on two levels and in one or `Two` records. A row is four points of
/// x, y, z and ω.
template <bool Two>
HWY_INLINE void sum_levels(const float* before, const float* after, float blend,
                           const GridWindow& window, const Stencils& lon, const Stencils& lat,
                           const Heights& heights, std::size_t n, float (&sums)[block][16]) {
  const Floats d;
  const std::size_t stride = 4 * window.size();
  alignas(64) std::uint32_t rows[block][4];
  for (std::size_t i = 0; i < n; ++i) {
    const GridWindow::Four found = window.locate_four(lat.first[i], lon.first[i]);
    std::memcpy(rows[i], &found, sizeof(found));
  }
  for (std::size_t i = 0; i < n; ++i) {
    const std::size_t lower = static_cast<std::int32_t>(heights.level[i]) * stride;
    const Pack weights[4] = {hn::Set(d, lat.weights[0][i]), hn::Set(d, lat.weights[1][i]),
                             hn::Set(d, lat.weights[2][i]), hn::Set(d, lat.weights[3][i])};
    const Pack rise = hn::Set(d, heights.rise[i]);
    for (std::size_t k = 0; k < 16; k += hn::Lanes(d)) {
      const auto on_level = [&](const float* level) HWY_ATTR {
        Pack sum = weights[0] * hn::LoadU(d, level + std::size_t{4} * rows[i][0] + k);
        for (int row = 1; row < 4; ++row)
          sum = hn::MulAdd(weights[row], hn::LoadU(d, level + std::size_t{4} * rows[i][row] + k),
                           sum);
        return sum;
      };
      const auto in_record = [&](const float* record) HWY_ATTR {
        const Pack below = on_level(record + lower);
        return hn::MulAdd(rise, on_level(record + lower + stride),
                          hn::NegMulAdd(rise, below, below));
      };
      const Pack sum = in_record(before);
      hn::Store(Two ? hn::MulAdd(hn::Set(d, blend), in_record(after) - sum, sum) : sum, d,
                sums[i] + k);
    }
  }
}

/// Sums each point's four columns, and parts the components.
HWY_INLINE void sum_columns(const float (&sums)[block][16], const Stencils& lon, std::size_t n,
                            float (&wind)[4][block]) {
  const Floats d;
  alignas(64) float mixed[4 * block];
  std::fill_n(mixed + 4 * ((n - 1) / hn::Lanes(d) * hn::Lanes(d)), 4 * hn::Lanes(d), 0.0F);
  for (std::size_t i = 0; i < n; ++i) {
    Quad p[4];
    std::memcpy(p, sums[i], sizeof(p));
    const Quad sum = (lon.weights[0][i] * p[0] + lon.weights[1][i] * p[1]) +
                     (lon.weights[2][i] * p[2] + lon.weights[3][i] * p[3]);
    std::memcpy(mixed + 4 * i, &sum, sizeof(sum));
  }
  for (std::size_t i = 0; i < n; i += hn::Lanes(d)) {
    Pack parts[4];
    hn::LoadInterleaved4(d, mixed + 4 * i, parts[0], parts[1], parts[2], parts[3]);
    for (int c = 0; c < 4; ++c) hn::Store(parts[c], d, wind[c] + i);
  }
}

void sample_parcels(const PaddedGrid& grid, const GridWindow& window,
                    std::span<const double> pressures, const float* before, const float* after,
                    float blend, std::size_t n, Parcels<const double> at, Parcels<double> rates) {
  for (std::size_t first = 0; first < n; first += block) {
    const std::size_t size = std::min(block, n - first);
    alignas(64) float place[3][block];
    Stencils lon;
    Stencils lat;
    Heights heights;
    place_block(grid, size, {at.across.x + first, at.across.y + first, at.across.z + first}, place,
                lon, lat);
    find_heights(pressures, at.pressure + first, size, heights);
    alignas(64) float sums[block][16];
    after != before
        ? sum_levels<true>(before, after, blend, window, lon, lat, heights, size, sums)
        : sum_levels<false>(before, after, blend, window, lon, lat, heights, size, sums);
    alignas(64) float wind[4][block];
    sum_columns(sums, lon, size, wind);
    give_tangents(place, wind, size,
                  {rates.across.x + first, rates.across.y + first, rates.across.z + first});
    std::copy_n(wind[3], size, rates.pressure + first);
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
