#include "geometry/pattern.hpp"

namespace spindrift {

void Pattern::drop_unused_ghosts() {
  std::vector<Index> renumbered(ghost_indices.size(), -1);
  for (const Index j : ghost.columns) renumbered[j] = 0;
  Index kept = 0;
  for (std::size_t j = 0; j < renumbered.size(); ++j) {
    if (renumbered[j] < 0) continue;
    ghost_points[kept] = ghost_points[j];
    ghost_indices[kept] = ghost_indices[j];
    renumbered[j] = kept++;
  }
  ghost_points.resize(kept);
  ghost_indices.resize(kept);
  for (Index& j : ghost.columns) j = renumbered[j];
}

}  // namespace spindrift
