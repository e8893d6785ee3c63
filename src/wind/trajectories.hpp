#pragma once

#include <limits>

#include "wind/runge_kutta.hpp"

namespace spindrift {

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
  Trajectories(MPI_Comm comm, Wind wind, TrajectoryLimits limits)
      : comm_(comm), wind_(std::move(wind)), limits_(limits) {}

  /// Moves the parcels from where they are at time `from` to where they are at `to`, which may be
  /// earlier or later, and adds to their distances. The caller sets the wind's focus. Collective.
  void trace(std::span<Parcel> parcels, double from, double to);

 private:
  double top_speed(std::span<const Parcel> parcels, double time) const;
  void step(const Tableau& pair, std::span<Parcel> parcels, double from, double to, int halvings);

  MPI_Comm comm_;
  Wind wind_;
  TrajectoryLimits limits_;
  Buffer<double> scratch_;
};

}  // namespace spindrift
