#include "support/peak.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/peak.cpp"
#include <hwy/foreach_target.h>

// After foreach_target.h, which compiles this once for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Without their signs, numbers have the order of their bits, and NaN comes last.
float find_peak(const float* values, std::size_t n) {
  const hn::ScalableTag<float> d;
  const hn::RebindToSigned<decltype(d)> di;
  auto lanes = hn::Zero(di);
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= n; i += hn::Lanes(d))
    lanes = hn::Max(lanes, hn::BitCast(di, hn::Abs(hn::LoadU(d, values + i))));
  std::int32_t most = hn::GetLane(hn::MaxOfLanes(di, lanes));
  for (; i < n; ++i) most = std::max(most, std::bit_cast<std::int32_t>(std::abs(values[i])));
  return std::bit_cast<float>(most);
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(find_peak);

float peak_of(std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(find_peak)(values.data(), values.size());
}

}  // namespace spindrift
#endif
