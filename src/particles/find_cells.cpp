#include "particles/dots.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "particles/find_cells.cpp"
#include <hwy/foreach_target.h>

// After foreach_target.h, which compiles this once for each instruction set.
#include <hwy/highway.h>

#include "geometry/grid/angle-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

void cells_of_dots(const Dots& dots, std::int32_t divisions, std::int32_t* columns,
                   std::int32_t* rows) {
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  const auto per_radian = hn::Set(d, static_cast<float>(divisions / pi));
  // `count` cells lie along an axis whose middle is at the angle 0.
  const auto cell = [&](auto angle, std::int32_t count) HWY_ATTR {
    const auto place = hn::MulAdd(angle, per_radian, hn::Set(d, static_cast<float>(count) / 2));
    return hn::Min(hn::ConvertTo(di, hn::Max(place, hn::Zero(d))), hn::Set(di, count - 1));
  };
  for (std::size_t i = 0; i < dots.size; i += hn::Lanes(d)) {
    const auto x = hn::LoadU(d, &dots.x[i]);
    const auto y = hn::LoadU(d, &dots.y[i]);
    const auto z = hn::LoadU(d, &dots.z[i]);
    hn::StoreU(cell(angle_of(y, x), 2 * divisions), di, columns + i);
    hn::StoreU(cell(angle_of(z, hn::Sqrt(hn::MulAdd(x, x, y * y))), divisions), di, rows + i);
  }
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(cells_of_dots);

void find_cells(const Dots& dots, std::int64_t divisions,
                std::array<std::int32_t, Dots::room>& columns,
                std::array<std::int32_t, Dots::room>& rows) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(cells_of_dots);
  kernel(dots, static_cast<std::int32_t>(divisions), columns.data(), rows.data());
}

}  // namespace spindrift
#endif
