// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_SIMD_INL
#undef SPINDRIFT_SIMD_INL
#else
#define SPINDRIFT_SIMD_INL
#endif

#include <hwy/highway.h>

#include <cstddef>

#include "support/buffer.hpp"

// A source file with kernels names itself in HWY_TARGET_INCLUDE and includes
// <hwy/foreach_target.h>. Highway then compiles it once for each instruction set, each in its own
// namespace, and HWY_DYNAMIC_DISPATCH picks the best that the processor has. Headers named -inl
// take part in that.

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::ScalableTag<double>;
/// One number for each of `lanes` independent problems.
using Pack = hn::Vec<Tag>;
inline constexpr int lanes = HWY_LANES(double);

HWY_INLINE Pack all(double value) { return hn::Set(Tag(), value); }
HWY_INLINE Pack load(const double* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void store(double* to, Pack value) { hn::StoreU(value, Tag(), to); }
HWY_INLINE double lane_sum(Pack value) { return hn::GetLane(hn::SumOfLanes(Tag(), value)); }

/// A view of a matrix of packs.
struct Grid {
  double* data = nullptr;
  std::ptrdiff_t row_step = 0;
  std::ptrdiff_t column_step = 0;

  /// Row-major, over `data`.
  static Grid rows_of(double* data, int columns) {
    return {data, std::ptrdiff_t{columns} * lanes, lanes};
  }
  /// Row-major, over a buffer that grows to fit.
  static Grid in(Buffer<double>& buffer, int rows, int columns) {
    const std::size_t size = static_cast<std::size_t>(rows) * columns * lanes;
    if (buffer.size() < size) buffer.resize(size);
    return rows_of(buffer.data(), columns);
  }

  HWY_INLINE double* at(int i, int j) const { return data + i * row_step + j * column_step; }
  HWY_INLINE Pack operator()(int i, int j) const { return load(at(i, j)); }
  HWY_INLINE void set(int i, int j, Pack value) const { store(at(i, j), value); }
  HWY_INLINE Grid from(int i, int j) const { return {at(i, j), row_step, column_step}; }
  HWY_INLINE Grid transposed() const { return {data, column_step, row_step}; }
  /// A square of this size, read from its last row and column.
  HWY_INLINE Grid reversed(int size) const {
    return {at(size - 1, size - 1), -row_step, -column_step};
  }

  HWY_INLINE void clear(int rows, int columns) const {
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < columns; ++j) set(i, j, all(0));
    }
  }
};

/// A view of one lane of a Grid, which it repeats in all the lanes.
struct SharedGrid {
  Grid lane;

  HWY_INLINE Pack operator()(int i, int j) const { return all(*lane.at(i, j)); }
  HWY_INLINE SharedGrid from(int i, int j) const { return {lane.from(i, j)}; }
  HWY_INLINE SharedGrid transposed() const { return {lane.transposed()}; }
  HWY_INLINE SharedGrid reversed(int size) const { return {lane.reversed(size)}; }
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
