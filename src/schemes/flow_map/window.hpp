#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "schemes/flow_map/map_cloud.hpp"

namespace spindrift {

/// The map from where the air is at the end of a span of time to where it was at the start.
class Window {
 public:
  /// From the shift at each of the nodes' places, and the mean error between the nodes.
  Window(std::shared_ptr<MapCloud> nodes, Buffer<Shift> shifts, double error = 0);

  /// From trajectories. `trace` moves places to their feet. Collective.
  static Window traced(std::shared_ptr<MapCloud> nodes,
                       const std::function<void(std::span<Parcel>)>& trace);
  /// One window in place of two that follow each other, on the nodes of the later. Collective.
  static Window joined(Window& earlier, Window& later);

  /// Takes travellers from the window's end to its start. Their compression is of use only if
  /// `density` is set. Collective.
  void pull_back(Buffer<Traveller>& travellers, bool density);
  /// The same, but they stop for good at the edge of a region. Collective.
  void pull_back_inside(Buffer<Traveller>& travellers, bool density);

  /// The mean distance, in radians, by which the interpolated map misses at points between its
  /// nodes. Collective.
  double error();

  /// Frees the fitted interpolants, which take most of the memory. They are fitted again when
  /// needed.
  void drop_fit() { fit_ = {}; }
  /// Keeps the Jacobian, which a pull-back of the density would otherwise find. Collective.
  void find_jacobian();

  const MapCloud& nodes() const { return *nodes_; }
  std::span<const Shift> shifts() const { return shifts_; }

  /// Where some of this rank's places were at the window's start. Collective.
  Buffer<Parcel> feet_of(std::span<const Parcel> places);

 private:
  std::shared_ptr<MapCloud> nodes_;
  Buffer<Shift> shifts_;
  /// Made when first needed: a window that is joined to the last at once needs none.
  MapFit fit_;
  std::optional<std::vector<double>> log_jacobians_;
  double error_;
  /// The true feet of the probes, until error() has added what they show to `error_`.
  std::optional<Buffer<Parcel>> probe_feet_;
};

}  // namespace spindrift
