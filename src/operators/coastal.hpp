#pragma once

#include <functional>

#include "geometry/cloud_data.hpp"
#include "geometry/parcel.hpp"

namespace spindrift {

/// Interpolates in a sea, at the places whose patches would hold land. Each has a small stencil of
/// its own, of nodes that it can see across the water. Those are often all on one side, so its
/// value is kept within that of the nearest. Results are the same on any rank count.
class CoastalWeights {
 public:
  /// For those of this rank's places that have land within `reach` spacings. With `shown`, a place
  /// that sees no node takes the nearest in the water, as suits output. Collective.
  CoastalWeights(const Cloud& cloud, std::span<const Parcel> places, double reach,
                 bool shown = false);

  /// Receives a place's number, its value, and the range of the nearest nodes.
  using Take = std::function<void(std::size_t, double, double, double)>;
  /// `blind` gets the places that see no node, being on land or in a cove. Collective.
  void apply(std::span<const double> field, const Take& take,
             const std::function<void(std::size_t)>& blind) const;

 private:
  std::vector<std::size_t> places_;
  /// Each place's nodes and weights, nearest first. They index this rank's nodes, and then the
  /// halo.
  std::vector<std::size_t> starts_{0};
  std::vector<std::pair<Index, double>> entries_;
  Halo halo_;
};

/// The Laplacian on the unit sphere as flows between the nodes' Voronoi cells, of which none
/// crosses land. `pattern` must have each node's neighbours and its diagonal. Collective.
Entries coastal_laplacian(const Cloud& cloud, const Pattern& pattern);

}  // namespace spindrift
