#include "geometry/candidates.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/candidates.cpp"
#include <hwy/foreach_target.h>

#include "support/triple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// Calls `visit(j)` for each candidate that `picks(j, squared distances)` marks, where that looks
/// at a register's worth from j on.
template <class Picks, class Visit>
HWY_INLINE void for_picked(std::span<const double> columns, Point centre, const Picks& picks,
                           const Visit& visit) {
  const std::size_t n = columns.size() / 3;
  const double* x = columns.data();
  for (std::size_t first = 0; first < n; first += 64) {
    std::uint64_t picked = 0;
    for (std::size_t j = first; j < std::min(first + 64, n); j += lanes) {
      const Triple way{load(x + j) - all(centre.x), load(x + n + j) - all(centre.y),
                       load(x + 2 * n + j) - all(centre.z)};
      std::uint8_t bits[8];
      hn::StoreMaskBits(Tag(), picks(j, way.squared_norm()), bits);
      picked |= std::uint64_t{bits[0]} << (j - first);
    }
    for (; picked != 0; picked &= picked - 1) visit(first + std::countr_zero(picked));
  }
}

Index* list_within(std::span<const double> columns, const Index* indices, Point centre,
                   double radius, Index* found) {
  for_picked(
      columns, centre,
      [&](std::size_t /*j*/, Pack squared) HWY_ATTR { return squared < all(radius * radius); },
      [&](std::size_t j) { *found++ = indices[j]; });
  return found;
}

/// The value that would be at `place` if they were sorted. A few are counted, since that has no
/// branches to mispredict.
double value_at(std::span<double> values, std::size_t place) {
  if (values.size() > 64) {
    std::nth_element(values.begin(), values.begin() + place, values.end());
    return values[place];
  }
  store(values.data() + values.size(), all(0));
  Pack found = all(0);
  for (std::size_t i = 0; i < values.size(); i += lanes) {
    const Pack some = load(&values[i]);
    Pack ranks = all(0);
    for (const double other : values) ranks = ranks + hn::IfThenElseZero(all(other) < some, all(1));
    found = hn::Max(found, hn::IfThenElseZero(ranks <= all(static_cast<double>(place)), some));
  }
  return hn::GetLane(hn::MaxOfLanes(Tag(), found));
}

double find_kth(std::span<const double> columns, Point centre, std::size_t k, double inner,
                double outer, double* shell) {
  std::size_t inside = 0;
  std::size_t between = 0;
  const auto in_shell = [&](std::size_t j, Pack squared) HWY_ATTR {
    store(shell + j, squared);
    const auto is_inside = squared < all(inner * inner);
    inside += hn::CountTrue(Tag(), is_inside);
    return hn::AndNot(is_inside, squared < all(outer * outer));
  };
  for_picked(columns, centre, in_shell, [&](std::size_t j) { shell[between++] = shell[j]; });
  if (inside >= k) return find_kth(columns, centre, k, 0, inner, shell);
  if (inside + between < k) return outer;
  return std::sqrt(value_at({shell, between}, k - 1 - inside));
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(list_within);
HWY_EXPORT(find_kth);

void Candidates::take(std::span<const Point> points, std::span<const Index> chosen) {
  constexpr std::size_t widest = 8;
  const std::size_t n = (chosen.size() + widest - 1) / widest * widest;
  chosen_ = chosen;
  columns_.resize(3 * n);
  shell_.resize(n + widest);
  for (std::size_t j = 0; j < n; ++j) {
    const Point p = j < chosen.size() ? points[chosen[j]] : Point{HUGE_VAL, 0, 0};
    columns_[j] = p.x;
    columns_[n + j] = p.y;
    columns_[2 * n + j] = p.z;
  }
}

std::size_t Candidates::within(Point centre, double radius, Index* found) const {
  return HWY_DYNAMIC_DISPATCH(list_within)(columns_, chosen_.data(), centre, radius, found) - found;
}

double Candidates::kth(Point centre, std::size_t k, double inner, double outer) {
  return HWY_DYNAMIC_DISPATCH(find_kth)(columns_, centre, k, inner, outer, shell_.data());
}

}  // namespace spindrift
#endif
