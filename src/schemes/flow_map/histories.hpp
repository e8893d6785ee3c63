#pragma once

#include <memory>
#include <span>
#include <vector>

#include "approx/layer_spline.hpp"
#include "schemes/first_values.hpp"
#include "schemes/flow_map/chain.hpp"

namespace spindrift {

/// A field at the time from which the map carries it.
struct History {
  double start = 0;
  /// The field itself, if it is known everywhere. Otherwise `values` holds it on the nodes, for
  /// each level in turn.
  FirstValues source;
  std::vector<double> values;
  /// Whether interpolation keeps to the range of the nearest nodes.
  bool clipped = false;
  /// Whether it damps the shortest waves. A field that is started afresh at every step needs that.
  bool damped = false;
  /// What compression does to it along a trajectory: nothing to a ratio, it multiplies an amount,
  /// and its logarithm adds to that of the air's density.
  enum class Kind : std::uint8_t { ratio, amount, log_density } kind = Kind::ratio;
  /// In a region, the field of the air that enters, with no time. Without one, that brings nothing.
  std::shared_ptr<const History> outside{};
};

/// Evaluates histories through a flow map. With levels, a function gives its value at each level.
/// Values on the nodes are means over layers, and so give a mean over each layer.
class HistoryReader {
 public:
  /// `dissipation` is the strength of the damping.
  HistoryReader(Cloud cloud, Levels levels, double dissipation);

  /// Each history's field at the points on each level in turn. `time` is the present or the start
  /// of a window, and no earlier than its own start. Collective.
  Samples read(WindowChain& chain, std::span<const History* const> histories,
               std::span<const Point> points, double time);
  /// The same on the nodes. Collective.
  Samples read_on_nodes(WindowChain& chain, std::span<const History* const> histories, double time);

 private:
  /// A part of a layer that is pulled back as one parcel, and keeps its thickness on the way.
  struct Slice {
    std::size_t level;
    double pressure;
    double thickness;
    /// Of the layer.
    double share;
  };

  /// Fills in the results of the `chosen` histories, from those slices.
  void read_slices(WindowChain& chain, std::span<const History* const> histories,
                   std::span<const std::size_t> chosen, std::span<const Slice> slices,
                   std::span<const Point> points, double time, Samples& results);
  /// Gives the travellers that have come to an edge a history's values outside.
  void read_outside(const History& history, std::span<const Traveller> travellers,
                    std::span<const Slice> slices, std::vector<double>& values);
  /// Fills `results[k]` for each k in `chosen` at the feet of the slices, from values on the nodes.
  void interpolate(std::span<const History* const> histories, std::span<const std::size_t> chosen,
                   std::span<const Slice> slices, std::span<const Parcel> feet, Samples& results);

  Cloud cloud_;
  Levels levels_;
  double dissipation_;
  std::shared_ptr<const LayerSpline> spline_;
  /// One for each level, and those that make up the layers.
  std::vector<Slice> whole_;
  std::vector<Slice> thin_;
  /// Made when first needed, since it takes more memory than all the rest.
  std::unique_ptr<Interpolator> interpolator_;
};

}  // namespace spindrift
