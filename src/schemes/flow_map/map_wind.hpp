#pragma once

#include <optional>

#include "schemes/flow_map/map_cloud.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {

/// What a flow map asks of its wind. Every function is collective.
class MapWind {
 public:
  /// Where a wind from data strains the air most, which a mean would miss in a small storm.
  struct Peak {
    double time = 0;
    double rate = 0;
    /// Whether the rate is so far above the mean that it marks such a storm.
    bool storm = false;
    /// In a storm, some of this rank's places at which the rate is near that.
    Buffer<Parcel> places{};
  };

  explicit MapWind(Wind wind) : wind_(std::move(wind)) {}

  const WindModel& model() const { return model_of(wind_); }

  /// How fast the wind deforms the air, as a root mean square. A share of its speed is added, so
  /// that a rigid rotation too is cut into windows.
  double deformation_rate(const MapCloud& nodes, double time);
  /// It is sought only in data of a known spacing, and otherwise has a rate of 0.
  const Peak& peak(const MapCloud& nodes, double time);

  /// Moves places in this rank's region of `nodes` from where their air is at `end` to where it was
  /// at `begin`.
  void trace(const MapCloud& nodes, std::span<Parcel> places, double begin, double end,
             TrajectoryLimits limits);

 private:
  /// The squares of the rate of strain and of the speed. With `deep`, the vertical counts too.
  std::vector<std::array<double, 2>> strains(const MapCloud& nodes, std::span<const Parcel> places,
                                             double time, bool deep);

  Wind wind_;
  std::optional<double> steady_rate_;
  std::optional<Peak> peak_;
  /// How long a journey the wind has been asked to allow for.
  double focus_duration_ = 0;
};

}  // namespace spindrift
