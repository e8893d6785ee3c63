#pragma once

#include <vector>

#include "approx/patches.hpp"
#include "geometry/cloud_data.hpp"
#include "operators/interpolator.hpp"
#include "parallel/route.hpp"

namespace spindrift {

/// A patch's place: which rank holds it, and as which of its patches.
struct PatchAddress {
  int rank;
  int index;
};

/// Where the patches are. It depends on the nodes' positions alone.
struct PatchLayout {
  /// Collective.
  PatchLayout(const CloudData& cloud, PatchShape shape);

  /// This rank's patches. Their members index this rank's nodes, and then the halo.
  Patches patches;
  Halo halo;
  /// The centres, on any rank, that can be nearest to a point of this rank's region.
  Buffer<Point> known_centres;
  std::vector<PatchAddress> addresses;
  /// The other ranks that hold those, and the ranks that know of this one's.
  Partners neighbours;
};

/// About how many operations it takes to fit one patch to a field, and to evaluate so many fits on
/// it at a point.
double fitting_flops(const Patches& patches);
double evaluation_flops(const Patches& patches, double fits);

}  // namespace spindrift
