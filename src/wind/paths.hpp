#pragma once

#include <span>

#include "wind/trajectories.hpp"

namespace spindrift {

/// Follows air that may be anywhere on any rank, and closely enough to publish its path. Each rank
/// fetches the wind that its own parcels can meet.
class PathTracer {
 public:
  /// No step is longer than `stride`, or than suits a wind from files. Collective.
  PathTracer(const Cloud& cloud, const Wind& wind, double stride);
  ~PathTracer() { model_of(wind_).unfollow(this); }
  PathTracer(const PathTracer&) = delete;
  PathTracer& operator=(const PathTracer&) = delete;

  /// Moves the parcels from one time to another, which may be earlier. With `exits`, which are NaN
  /// until then, a parcel stops for good where it leaves a region, and gets the time of that.
  /// Collective.
  void trace(std::span<Parcel> parcels, double from, double to, std::span<double> exits = {});

 private:
  void sort(std::span<const Parcel> parcels);

  MPI_Comm comm_;
  Domain domain_;
  Wind wind_;
  double stride_;
  Trajectories trajectories_;
  /// The parcels by their places, which suits the cache; and the strides taken.
  std::vector<std::size_t> order_;
  std::size_t strides_ = 0;
};

/// About how far, in radians, the fastest air should go in one step of a trajectory.
double easy_journey(const WindQuality& wind);

/// The times at which the wind has a kink between two, in their order, and then `to` itself.
std::vector<double> stops_between(const WindModel& wind, double from, double to);

}  // namespace spindrift
