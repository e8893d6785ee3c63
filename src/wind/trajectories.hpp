#pragma once

#include <limits>
#include <optional>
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

/// The pair of order 3, 4, 5 or 8.
const Tableau& pair_of_order(int order);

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

struct TrajectoryLimits {
  /// The largest estimated error of a Runge-Kutta step: in radians across, and in log p.
  double tolerance;
  double vertical_tolerance = tolerance;
  /// A longer journey at the wind's top speed, in radians, is cut into equal steps from the start.
  double longest_step = std::numeric_limits<double>::infinity();
};

/// Follows parcels along a wind by embedded Runge-Kutta pairs. A parcel whose error estimate is too
/// large has its step halved, on its own; so no path depends on which other parcels a rank has.
class Trajectories {
 public:
  /// For a formula that cannot fail, on this rank alone. Its speed is measured at one pressure.
  Trajectories(Wind wind, TrajectoryLimits limits, double pressure = 0);
  /// For any wind. Each rank's parcels will start in its region of the cloud.
  Trajectories(const Cloud& cloud, Wind wind, TrajectoryLimits limits);

  /// Has the wind's speed measured at some of these places from now on, whichever parcels are
  /// traced.
  void probe_among(std::span<const Parcel> places);

  /// Moves the parcels from where they are at time `from` to where they are at `to`, which may be
  /// earlier or later, and adds to their distances. The caller sets the wind's focus. Collective.
  void trace(std::span<Parcel> parcels, double from, double to);
  /// The same, but the last failure is left to settle_wind.
  void trace(std::span<Parcel> parcels, double from, double to, Tally& checks);

  /// One step of a pair, halved where need be, for parcels that may be anywhere. The wind must be
  /// prepared. It throws on this rank alone, and is collective only if the wind is.
  void advance(const Tableau& pair, std::span<Parcel> parcels, double from, double to) {
    step(pair, parcels, from, to, 0);
  }

 private:
  /// It settles `checks`.
  double top_speed(std::span<const Parcel> parcels, double time, Tally& checks) const;
  void step(const Tableau& pair, std::span<Parcel> parcels, double from, double to, int halvings);

  MPI_Comm comm_;
  /// Null unless the cloud is in a sea. `domain_` keeps it alive.
  Domain domain_;
  const Land* land_ = nullptr;
  /// Where the wind's speed is measured, if not at some of the parcels.
  std::optional<Buffer<Parcel>> probes_;
  Wind wind_;
  TrajectoryLimits limits_;
  Buffer<double> scratch_;
};

}  // namespace spindrift
