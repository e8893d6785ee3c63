#pragma once

#include <memory>

#include "io/checkpoint/checkpoint.hpp"
#include "processes/physics.hpp"
#include "run/schedule.hpp"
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
    /// Whether particles carry the tracers, which sources then need not spread over nodes.
    bool particles;
    /// As in TracerSet.
    bool near_ground = false;
  };
  /// What it does to a tracer, which bears on the default step and on the tracer's measure.
  enum class Role : std::uint8_t { source, decay, other };

  virtual ~ProcessPlan() = default;

  /// Throws unless its values are sound, and suit the levels and the wind.
  virtual void check(const Levels& levels, const WindOrigin& wind) const = 0;
  /// Finds what its files hold, once it has been checked. Collective.
  virtual void open(MPI_Comm /*comm*/) {}
  virtual std::vector<std::string> files() const { return {}; }
  /// Where it emits, if that may be narrower than the nodes resolve.
  virtual std::vector<SourceDisc> discs(const WindOrigin& /*wind*/) const { return {}; }
  /// Names and describes its tracer's values, or deposits, where the outputs need that. Throws if
  /// it cannot act on what they measure.
  virtual void describe(TracerSet& /*tracers*/) {}
  /// Adds what a restart must repeat. It may throw on one rank alone.
  virtual void identify(const Levels& levels, CheckpointHeader& header) const = 0;
  /// Adds it to a set. `physics` is that of each tracer that it acts on. Collective.
  virtual void install(const Setting& run, std::span<Physics> physics, ProcessSet& set) = 0;
  /// A line for the log on what it does at a time, once it is installed; or nothing. Collective.
  virtual std::string log_line(const Air& /*air*/, double /*time*/) const { return {}; }

  /// The tracer that it acts on; absent for all of them.
  const std::optional<std::string> tracer;
  const Role role;

 protected:
  ProcessPlan(std::optional<std::string> name, Role own_role)
      : tracer(std::move(name)), role(own_role) {}
};

std::shared_ptr<ProcessPlan> plan_process(const ProcessSettings& process);
std::shared_ptr<ProcessPlan> plan_flux(const SurfaceFlux& flux);
/// With `table` they are those of -sources, and otherwise one of -release.
std::shared_ptr<ProcessPlan> plan_releases(Sources sources, bool table);

std::shared_ptr<ProcessPlan> plan_low_air(const BoundaryLayer& layer);
std::shared_ptr<ProcessPlan> plan_low_air(const DryDeposition& deposition);
std::shared_ptr<ProcessPlan> plan_low_air(const Washout& washout);

/// Throws, naming an option, unless there are levels.
void need_levels(std::string_view option, const Levels& levels);
/// Throws if a process has a source that is not in the domain.
void check_places(const ProcessSettings& process, const Domain& domain);

/// Throws, calling it `what`, unless a value is finite and not below 0.
void check_size(std::string_view what, double value);

/// Adds to the value of an option that a restart must repeat.
void note_option(CheckpointHeader& header, const char* option, const std::string& text);

/// The processes that a run was given, in that order.
class Processes {
 public:
  /// Throws unless the process has sound values, and suits the tracers' names and levels and the
  /// wind. Collective.
  void add(MPI_Comm comm, const ProcessSettings& process, TracerSet& tracers,
           const WindOrigin& wind);

  bool empty() const { return plans_.empty(); }
  /// The files that they read.
  std::vector<std::string> files() const;
  /// Whether any may change this tracer.
  bool touches(const std::string& tracer) const;
  /// How many of these tracers have sources and nothing else but decay, so that a flow map carries
  /// their puffs.
  std::size_t puffed(const std::vector<std::string>& tracers) const;
  /// What they ask of a default step.
  StepLimits step_limits(const SchemePlan& plan, const WindOrigin& wind) const;
  /// What a restart must repeat. Collective.
  CheckpointHeader identity(MPI_Comm comm, const Levels& levels) const;

  /// Sets them up. Collective.
  ProcessSet install(const ProcessPlan::Setting& run, const std::vector<std::string>& tracers);
  /// Their lines for the log, once they are set up. Collective.
  std::string log_lines(const Air& air, double time) const;
  /// Two moments of what each source emits in the first step and in the one that ends at `time`,
  /// once they are set up. They tell one file or formula from another. Collective.
  std::vector<double> source_moments(const Air& air, double dt, double time) const;

 private:
  bool has(ProcessPlan::Role role, const std::string* tracer = nullptr) const;

  std::vector<std::shared_ptr<ProcessPlan>> plans_;
  std::vector<std::shared_ptr<Emitter>> emitters_;
};

/// What a tracer with this physics measures, if it is `blank` at the start or not. Collective.
Measure measure_of(const Physics& physics, const Levels& levels, const Quantity& quantity,
                   bool blank);

}  // namespace spindrift
