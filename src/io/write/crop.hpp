#pragma once

#include <mpi.h>

#include <optional>
#include <vector>

#include "geometry/domain_data.hpp"
#include "geometry/regular_grid.hpp"

namespace spindrift {

/// Finds the part of the world that a map should show, from the places that matter.
class Crop {
 public:
  /// Includes all within so many degrees, north and east, of a place.
  void mark(double lon, double lat, double reach_east, double reach_north);

  /// The least box that holds what any rank has marked, if there is any. Collective.
  std::optional<LonLatBox> extent(MPI_Comm comm) const;

 private:
  static constexpr int per_degree = 20;
  /// Whether each band of longitude, and then of latitude, has anything.
  std::vector<double> marks_ = std::vector<double>(540 * per_degree);
};

/// A map's frame around a box: with a margin, and twice as wide as it is high on the ground. It is
/// absent if that would be most of the world. If it would be much of a region, it is that region's
/// box.
std::optional<LonLatBox> framed(const std::optional<LonLatBox>& box, const Domain& domain);

}  // namespace spindrift
