#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>

#include "schemes/flow_map/map_cloud.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {

/// How fine a flow map is made. It follows from the kind of wind, and from measured errors.
///
/// The length of a window is counted in *strain*: the integral over time of the wind's rate of
/// deformation.
class MapPolicy {
 public:
  /// What suits one kind of wind.
  struct Tuning {
    PatchShape shape;
    std::int64_t first_nodes;
    std::int64_t most_nodes;
    /// The strain of the first window, and the least of any.
    double least_strain;
    /// The mean error aimed at, in radians for each `least_strain`.
    double tolerance;
    /// The size that usually meets it, and the power of the size by which the error falls.
    double usual_nodes;
    double order;
    /// The limits of the trajectories, for the usual size.
    double path_tolerance;
    double longest_step;
  };

  /// `nodes` are those that the user wants in the domain, if any. Other sizes are for the globe.
  /// The tracers have `host_nodes` and
  /// `host_levels`.
  MapPolicy(const Wind& wind, Domain domain, std::optional<std::int64_t> nodes,
            std::int64_t host_nodes, std::size_t host_levels);

  std::int64_t first_nodes() const { return tuning_.first_nodes; }
  double first_strain() const { return tuning_.least_strain; }

  /// Collective.
  std::shared_ptr<MapCloud> make_cloud(MPI_Comm comm, std::int64_t nodes) const;

  /// The size to use next, now that a map of `nodes` has shown this error over this strain. In a
  /// `storm`, the error is the one there, and the map may grow further.
  std::int64_t nodes_after(std::int64_t nodes, double error, double strain,
                           bool storm = false) const;
  /// Twice the size, within the limit.
  std::int64_t doubled(std::int64_t nodes) const {
    return std::max(nodes, std::min(2 * nodes, tuning_.most_nodes));
  }
  /// Whether that error in a storm is too large to trust.
  bool misses_storm(double error) const;
  /// The strain of the next window, now that one of `strain` has shown this error.
  double strain_after(double strain, double error) const;
  /// For the trajectories of a map of this size.
  TrajectoryLimits limits(std::int64_t nodes) const;

 private:
  Domain domain_;
  bool smooth_;

  /// The map's own.
  Levels levels_;
  Tuning tuning_;
  std::int64_t most_in_storm_;
};

}  // namespace spindrift
