#pragma once

#include <span>
#include <vector>

#include "support/buffer.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// An explicit Runge-Kutta pair. `error` is the difference between its two sets of weights.
struct Tableau {
  int stages;
  std::vector<double> a;
  std::vector<double> b;
  std::vector<double> c;
  std::vector<double> error;
};

/// The cheapest pair that is likely to cover `reach` radians in one step.
const Tableau& cheapest_pair(const WindQuality& wind, double reach, double tolerance);

/// Arrays in the scratch space, with one entry for each parcel.
struct TrialStep {
  Parcels<double> ends;
  /// The estimated errors across the sphere, and in pressure.
  double* squared_errors;
  double* pressure_errors;
  double* lengths;
};

/// One step along the wind, which must be prepared. Every stage is put back on the sphere, and
/// between the ground and the top. Collective if the wind is.
TrialStep try_step(const Tableau& pair, WindModel& wind, std::span<const Parcel> parcels,
                   double from, double to, Buffer<double>& scratch);

}  // namespace spindrift
