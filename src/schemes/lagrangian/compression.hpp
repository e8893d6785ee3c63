#pragma once

#include <vector>

#include "approx/layer_remap.hpp"
#include "operators/ordered_product.hpp"

namespace spindrift {

/// Finds how many times its present volume the air at each node and level filled before a step:
/// the Jacobian of the departure points. It is taken from the differences between neighbours' own
/// departure points, and not from the wind's divergence, so it matches what the step really does.
class Compression {
 public:
  /// Collective.
  Compression(const Cloud& cloud, const Levels& levels);

  /// Every list has an entry for each node, on each level in turn. `parts` are those of LayerRemap,
  /// and empty on one level. Only the `wanted` nodes get other factors than 1. Collective.
  std::vector<double> of(std::span<const Parcel> departures, std::span<const ColumnPart> parts,
                         std::span<const std::size_t> wanted);

 private:
  Cloud cloud_;
  Levels levels_;
  std::shared_ptr<const LayerSpline> spline_;
  /// The eastward and the northward derivative.
  std::vector<OrderedProduct> slopes_;
};

}  // namespace spindrift
