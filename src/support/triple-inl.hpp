// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_TRIPLE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_TRIPLE_INL
#undef SPINDRIFT_TRIPLE_INL
#else
#define SPINDRIFT_TRIPLE_INL
#endif

#include "support/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// A Cartesian vector in each lane.
struct Triple {
  Pack x;
  Pack y;
  Pack z;

  /// From position i of the three arrays `from.x`, `from.y` and `from.z`.
  template <class Arrays>
  static HWY_INLINE Triple read(const Arrays& from, std::size_t i) {
    return {load(from.x + i), load(from.y + i), load(from.z + i)};
  }
  template <class Arrays>
  HWY_INLINE void write(const Arrays& to, std::size_t i) const {
    store(to.x + i, x);
    store(to.y + i, y);
    store(to.z + i, z);
  }

  HWY_INLINE Triple plus(Pack scale, const Triple& v) const {
    return {hn::MulAdd(scale, v.x, x), hn::MulAdd(scale, v.y, y), hn::MulAdd(scale, v.z, z)};
  }
  HWY_INLINE Pack squared_norm() const { return hn::MulAdd(x, x, hn::MulAdd(y, y, z * z)); }
  HWY_INLINE Triple normalised() const {
    const Pack scale = all(1) / hn::Sqrt(squared_norm());
    return {x * scale, y * scale, z * scale};
  }
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
