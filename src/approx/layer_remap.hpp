#pragma once

#include <array>
#include <span>

#include "approx/layer_spline.hpp"
#include "geometry/parcel.hpp"

namespace spindrift {

/// The vertical half of a semi-Lagrangian step: which part of a column each layer's air came from,
/// and the filter that follows. Lists have an entry for each node, on each level in turn.
class LayerRemap {
 public:
  /// `dissipation` scales the filter.
  LayerRemap(const Levels& levels, double dissipation);

  const std::shared_ptr<const LayerSpline>& spline() const { return spline_; }

  /// The parts, from the departure points of the levels. The edges between layers move as the
  /// levels around them do, and the ground and the top stay; so no air leaves the column.
  Buffer<ColumnPart> parts(std::span<const Parcel> departures) const;

  /// Corrects a tracer that was sampled at the levels. Such a value differs from the layer's mean
  /// by the profile's bend, which changes as the column is stretched. It keeps each column's mass.
  void keep_to_levels(std::span<const std::span<double>> tracer,
                      std::span<const ColumnPart> parts) const;

  /// Damps the shortest waves in one tracer's columns, in proportion to how far the air has risen
  /// or sunk. The filter is of eighth order, and keeps each column's mass.
  void filter(std::span<const std::span<double>> tracer, std::span<const ColumnPart> parts) const;

 private:
  /// A sum over four levels from `first` on, or fewer at the top.
  struct Edge {
    std::size_t first;
    std::array<double, 4> weights;
  };
  /// A fourth difference, mirrored at the ends. `thickness` is the harmonic mean of its layers'.
  struct Row {
    std::array<std::size_t, 5> layers;
    double thickness;
  };

  Edge edge_stencil(std::size_t edge, std::size_t count) const;
  /// The detail of a layer whose lower and upper edges came from so much higher pressures.
  double detail_of(std::size_t layer, double lower, double upper) const;

  Levels levels_;
  std::shared_ptr<const LayerSpline> spline_;
  double strength_;
  std::vector<Edge> edges_;
  std::vector<Row> rows_;
};

}  // namespace spindrift
