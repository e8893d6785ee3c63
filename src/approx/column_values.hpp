#pragma once

#include <span>

#include "approx/column_spline.hpp"
#include "approx/patches.hpp"

namespace spindrift {

/// A Target, with the part of its column that is wanted.
struct ColumnTarget {
  Point position;
  double distance;
  ColumnPart part;
};

/// Fields with levels, and the targets at which they are wanted. `starts`, `order`, `damping` and
/// `results` are laid out as in PatchQuery.
struct ColumnQuery {
  /// The spline's coefficients for each field in turn, at each node in turn.
  std::span<const double> coefficients;
  /// The values at the levels, likewise. If there are any, the results have bounds: the range of
  /// the nearest nodes on the levels of the spline's support.
  std::span<const double> values;
  int fields = 0;
  std::span<const ColumnTarget> targets;
  std::span<const Index> starts;
  std::span<const Index> order;
  double damping = 0;
  std::span<double> results;
};

/// Interpolates by kriging across the sphere and by the spline in the vertical.
void evaluate_columns(const Patches& patches, const ColumnSpline& spline, const ColumnQuery& query);

}  // namespace spindrift
