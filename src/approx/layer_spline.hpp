#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "approx/column_spline.hpp"
#include "spindrift/geometry/levels.hpp"

namespace spindrift {

/// The profile of a tracer whose values are means over their layers. It gives the mean over any
/// part of a column, so parts that tile the column keep its mass.
///
/// Its coordinate counts layers from the ground, and is linear in pressure within each. In that
/// coordinate it is the even quartic spline with the given means, mirrored at the ends. So it
/// overshoots no more on uneven levels than on even ones.
///
/// Within a layer the profile is mean + detail·(spline - mean), which has the same mass for any
/// *detail* from 0 to 1. Less detail damps the waves that would otherwise grow.
class LayerSpline : public ColumnSpline {
 public:
  explicit LayerSpline(const Levels& levels);

  /// The coordinate of a pressure, kept within the column; and the reverse.
  double height_of(double pressure) const;
  double pressure_at(double height) const {
    const int k = layer_of(height);
    return edges_[k] - (height - k) * (edges_[k] - edges_[k + 1]);
  }
  int layer_of(double height) const {
    return std::min(static_cast<int>(height), static_cast<int>(levels()) - 1);
  }
  /// The most detail that a layer may have. It is less than 1 beside a much thinner layer.
  double most_detail(int layer) const { return details_[layer]; }

  /// The part between two pressures, with the most detail.
  ColumnPart part_between(double bottom, double top) const;

  ColumnPart part_at(double pressure) const override { return part_between(pressure, pressure); }
  Support support(const ColumnPart& part) const override;
  void weigh(const ColumnPart& part, const Support& support, double* weights) const override;

 private:
  /// The same part with its ends in order, and wide enough to divide by.
  ColumnPart upright(ColumnPart part) const;

  std::vector<double> edges_;
  std::vector<double> details_;
};

/// Null for a single level.
inline std::shared_ptr<const LayerSpline> layer_spline(const Levels& levels) {
  return levels.has_pressure() ? std::make_shared<LayerSpline>(levels) : nullptr;
}

}  // namespace spindrift
