#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "parallel/halo.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// This rank's part of the Delaunay triangulation of a cloud. On the globe, the parts close up.
struct Surface {
  /// This rank's nodes, then those of other ranks that its triangles touch.
  std::vector<Point> points;
  /// Anticlockwise seen from outside.
  std::vector<std::array<std::int32_t, 3>> triangles;
  /// Fetches the values at the other ranks' nodes.
  Halo halo;
  /// If the cloud has a rim, which is left out: each point's place among the nodes and the halo.
  std::vector<std::size_t> kept{};

  /// A field's values at the points. Collective.
  std::vector<double> values_of(std::span<const double> nodes) const;
};

/// The same triangles on any rank count. Collective.
Surface triangulate(const Cloud& cloud);

}  // namespace spindrift
