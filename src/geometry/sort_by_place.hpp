#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "geometry/sphere.hpp"

namespace spindrift {

/// Puts items whose `position`s are near next to each other, so that they meet the same data in the
/// cache. Each is swapped straight into its box, so no second copy is needed.
template <class Item>
void sort_by_place(std::span<Item> items) {
  constexpr int side = 32;
  Point low{1, 1, 1};
  Point high{-1, -1, -1};
  for (const Item& item : items) {
    const Point x = item.position;
    low = {std::min(low.x, x.x), std::min(low.y, x.y), std::min(low.z, x.z)};
    high = {std::max(high.x, x.x), std::max(high.y, x.y), std::max(high.z, x.z)};
  }
  const double scale =
      side / (1.001 * std::max({high.x - low.x, high.y - low.y, high.z - low.z}) + 1e-9);
  const auto box_of = [&](const Item& item) {
    const Point at = scale * (item.position - low);
    return (static_cast<int>(at.z) * side + static_cast<int>(at.y)) * side + static_cast<int>(at.x);
  };
  std::vector<std::size_t> next(side * side * side + 1);
  for (const Item& item : items) ++next[box_of(item) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  const std::vector<std::size_t> ends(next.begin() + 1, next.end());
  for (std::size_t box = 0; box < ends.size(); ++box) {
    while (next[box] < ends[box]) {
      const std::size_t at = next[box];
      std::swap(items[at], items[next[box_of(items[at])]++]);
    }
  }
}

}  // namespace spindrift
