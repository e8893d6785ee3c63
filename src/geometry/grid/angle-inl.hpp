// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_ANGLE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_ANGLE_INL
#undef SPINDRIFT_ANGLE_INL
#else
#define SPINDRIFT_ANGLE_INL
#endif

#include <hwy/highway.h>

#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;

/// atan2, to single precision.
template <class Pack>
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

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
