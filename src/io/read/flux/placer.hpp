#pragma once

#include <optional>
#include <vector>

#include "geometry/cell_means.hpp"
#include "io/read/flux/inventory.hpp"
#include "io/read/shared_slice.hpp"
#include "operators/interpolator.hpp"
#include "spindrift/parallel/warnings.hpp"

namespace spindrift::input {

/// Puts the slices of an inventory on a cloud's nodes, each with the total that it has in its file.
/// Every function is collective.
class FluxPlacer {
 public:
  /// `inventory` must outlive it. `radius` is the planet's, in metres.
  FluxPlacer(Cloud cloud, const Inventory& inventory, double radius, Warnings warnings);

  /// A term without its weight, for each m².
  std::vector<double> place(const FluxTerm& term);

 private:
  DataFile& file_of(const FluxVariable& variable);
  SliceSource source_of(const FluxTerm& term);
  /// Makes some values, from number `first` on, means over whole cells, with 0 where missing.
  void complete(const FluxVariable& variable, std::int64_t first, std::span<double> values,
                const std::function<Point(std::size_t)>& place);
  std::vector<double> from_grid(const FluxTerm& term);
  std::vector<double> from_nodes(const FluxTerm& term);

  Cloud cloud_;
  const Inventory& inventory_;
  double radius_;
  Warnings warnings_;
  OpenFile open_;
  /// The first of these for a grid. The others are for a mesh that is not the cloud.
  std::optional<CellMeans> grid_;
  std::optional<Cloud> mesh_;
  std::optional<Interpolator> interpolator_;
};

}  // namespace spindrift::input
