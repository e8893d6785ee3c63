#pragma once

#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "run/schemes/plan.hpp"

namespace spindrift {

/// The most steps that a run may take.
constexpr std::int64_t most_steps = 1'000'000'000;

/// The steps of a run, from time 0.
struct Schedule {
  double final_time = 0;
  std::int64_t steps = 0;

  double dt() const { return final_time / static_cast<double>(steps); }
};

/// Where a source emits: within so many radians of a place, and up to about some pressure.
struct SourceDisc {
  Point centre;
  double radius;
  double top;
};

/// What processes ask of default steps, beyond what the scheme does.
struct StepLimits {
  /// How many spacings the air may travel in one.
  double spacings = std::numeric_limits<double>::infinity();
  std::int64_t fewest_steps = 1;
  /// The share of the scheme's longest journey that one may make.
  double share = 1;
  /// The air that passes one of these may travel only its radius and `source_spacings` more.
  std::vector<SourceDisc> sources{};
  double source_spacings = 0;
};

/// The time at which a run stops. Throws if the settings are out of range, if neither they nor the
/// wind say when to stop, or if the wind's records end too soon.
double final_time_of(const TimeSettings& time, const WindOrigin& wind);

/// Chooses a run's steps. It keeps what it has seen of the wind, since each process and output that
/// is added may change them.
class StepPlanner {
 public:
  /// They must all outlive it.
  StepPlanner(const SchemePlan& plan, const Cloud& cloud, WindModel& wind)
      : plan_(plan), cloud_(cloud), wind_(wind) {}

  /// The steps that the settings ask for, or else steps that suit the scheme and the wind. They
  /// land on every multiple of the `intervals`. Collective.
  Schedule steps(const TimeSettings& time, const StepLimits& limits = {},
                 std::span<const double> intervals = {});
  /// The longest step that suits them, from a glance at the wind unless `thorough`. Collective.
  double longest_step(double final_time, const StepLimits& limits, bool thorough);

 private:
  void look(double time, double margin, bool everywhere);
  /// The steps in a unit of time that this rank's nodes need where a source feeds them.
  double rate_at_sources(const StepLimits& limits) const;

  const SchemePlan& plan_;
  const Cloud& cloud_;
  WindModel& wind_;
  /// The greatest speed seen in each node's column, and whether that was a thorough look.
  std::vector<double> speeds_;
  std::optional<bool> thorough_;
  /// The same on each of the wind's levels in turn.
  std::vector<float> level_speeds_;
  /// Which eighth of the nodes each is in.
  std::vector<std::uint8_t> lots_;
};

/// The steps between frames that come at this interval. Throws unless that is a whole number.
std::int64_t steps_in(double interval, const Schedule& schedule);

/// The steps of a run that goes on from a checkpoint, after `done` steps of length `dt`. Throws
/// unless the settings lead to the same length.
Schedule continue_steps(const TimeSettings& time, const WindOrigin& wind, double dt,
                        std::int64_t done);

}  // namespace spindrift
