#pragma once

#include <memory>

#include "io/checkpoint/checkpoint.hpp"
#include "processes/physics.hpp"
#include "run/tracer_set.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// All that a run must know of a process with its settings.
class ProcessPlan {
 public:
  /// What a process is set up with.
  struct Setting {
    const Air& air;
    const WindOrigin& wind;
    double final_time;
    const Warnings& warnings;
  };
  /// What it does to a tracer, which bears on the default step and on the tracer's measure.
  enum class Role : std::uint8_t { source, decay, other };

  virtual ~ProcessPlan() = default;

  /// Throws unless its values are sound, and suit the levels and the wind.
  virtual void check(const Levels& levels, const WindOrigin& wind) const = 0;
  /// Names and describes its tracer's values, or deposits, where the outputs need that.
  virtual void describe(TracerSet& /*tracers*/) const {}
  /// Adds what a restart must repeat. It may throw on one rank alone.
  virtual void identify(const Levels& levels, CheckpointHeader& header) const = 0;
  /// Adds it to a set. `physics` is that of each tracer that it acts on. Collective.
  virtual void install(const Setting& run, std::span<Physics> physics, ProcessSet& set) const = 0;

  /// The tracer that it acts on; absent for all of them.
  const std::optional<std::string> tracer;
  const Role role;

 protected:
  ProcessPlan(std::optional<std::string> name, Role own_role)
      : tracer(std::move(name)), role(own_role) {}
};

std::shared_ptr<ProcessPlan> plan_process(const ProcessSettings& process);

}  // namespace spindrift
