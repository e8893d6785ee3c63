#pragma once

#include "geometry/grid/grid.hpp"
#include "geometry/land.hpp"

namespace spindrift::input {

/// One component of a current at one time, on the rings of its own grid.
struct CurrentPart {
  const GridLines& lines;
  std::span<const float> values;
};

/// The land of a sea: the cells in which its current is missing. If the components are `staggered`,
/// each is missing or 0 on a coast that it would cross, so land is where both are. `fineness` is
/// as Land has it. It is empty if there is no land.
Land find_land(const std::array<CurrentPart, 2>& current, bool staggered, int fineness);

}  // namespace spindrift::input
