#pragma once

#include <optional>
#include <span>
#include <vector>

#include "schemes/lagrangian/occupancy.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {

/// The items of some nodes, from a list with one for each of `count` nodes on each level in turn.
template <class Item>
Buffer<Item> columns_of(std::span<const Item> all, std::size_t count,
                        std::span<const std::size_t> nodes) {
  Buffer<Item> some;
  if (nodes.empty()) return some;
  some.reserve(all.size() / count * nodes.size());
  for (std::size_t first = 0; first < all.size(); first += count) {
    for (const std::size_t i : nodes) some.push_back(all[first + i]);
  }
  return some;
}

/// The columns that a step can bring any tracer to. A release fills a small part of the globe, so
/// the rest need be neither traced nor interpolated. Every function that is not const is
/// collective.
class BusyColumns {
 public:
  /// The nodes must be even.
  explicit BusyColumns(Cloud cloud) : cloud_(std::move(cloud)) {}

  /// Looks at the tracers before a step. A value comes from the nodes within `reach` spacings.
  void look(const FieldViews& fields, std::span<const double> floors, double reach);
  /// Whether there was no tracer on any rank.
  bool is_empty() const { return occupancy_->empty(); }

  /// Takes the parcels, which are at the nodes, back from one time to another. It may leave those
  /// that matter to no busy column.
  void trace(Trajectories& trajectories, std::span<Parcel> parcels, double from, double to,
             Tally& checks);

  /// This rank's nodes with a departure point near the tracers.
  std::vector<std::size_t> find(std::span<const Parcel> departures) const;

 private:
  /// How far from the tracers a node may be, and still matter.
  double margin() const;

  Cloud cloud_;
  std::optional<Occupancy> occupancy_;
  double reach_ = 0;
  /// A guess at the longest journey near the tracers. At first it spans the sphere.
  double longest_ = 2;
};

}  // namespace spindrift
