#pragma once

#include <cmath>

#include "io/checkpoint/checkpoint.hpp"
#include "run/schemes/plan.hpp"
#include "run/tracer_set.hpp"
#include "transport/transport.hpp"

namespace spindrift {

/// A weight with no symmetry, so that a field's moment changes if it is moved.
inline double slope_at(Point x) { return std::exp(x.x + 0.6 * x.y + 0.3 * x.z); }

/// Whether two lists agree, but for rounding against their largest number.
bool nearly_equal(std::span<const double> a, std::span<const double> b);

/// Saves a run's state, and tells whether a checkpoint is from the same problem.
class Restarts {
 public:
  /// `controls` must have its default dissipation filled in. `more` also marks the problem.
  /// Collective.
  Restarts(const Cloud& cloud, WindModel& wind, const SchemePlan& plan, const Controls& controls,
           const TracerSet& tracers, CheckpointHeader more);

  struct State {
    std::int64_t step;
    double time;
    double dt;
    std::int64_t iterations;
    std::vector<Field> tracers;
    SavedState transport;
    /// The options that it was written with.
    std::map<std::string, std::string> options;
  };

  /// Throws if the file is damaged or from another problem. The `presumed` options may differ, and
  /// are then taken from it. Collective.
  State load(const std::string& path, std::span<const std::string> presumed,
             const FileAccess& access);

  /// Collective.
  void save(const std::string& path, const Transport& transport, const SavedState& state, double dt,
            std::int64_t iterations, std::span<const Field> tracers,
            const FileAccess& access) const;

 private:
  Checkpoint read(const std::string& path, std::span<const std::string> presumed,
                  const FileAccess& access) const;

  Cloud cloud_;
  /// One for each tracer and level.
  std::size_t field_count_;
  /// What marks the problem: options that must be equal, and numbers that must agree to rounding.
  CheckpointHeader identity_;
  /// On uneven nodes, the options as release 1.0.0 would have filled them in.
  std::map<std::string, std::string> former_problem_;
};

}  // namespace spindrift
