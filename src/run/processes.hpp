#pragma once

#include "run/process_plan.hpp"
#include "run/schedule.hpp"

namespace spindrift {

/// The processes that a run was given, in that order.
class Processes {
 public:
  /// Throws unless the process has sound values, and suits the tracers' names and levels and the
  /// wind.
  void add(const ProcessSettings& process, TracerSet& tracers, const WindOrigin& wind);

  bool empty() const { return plans_.empty(); }
  /// Whether any may change this tracer.
  bool touches(const std::string& tracer) const;
  /// How many of these tracers have sources and nothing else but decay, so that a flow map carries
  /// their puffs.
  std::size_t puffed(const std::vector<std::string>& tracers) const;
  /// What they ask of a default step.
  StepLimits step_limits(const SchemePlan& plan) const;
  /// What a restart must repeat. Collective.
  CheckpointHeader identity(MPI_Comm comm, const Levels& levels) const;

  /// Sets them up. Collective.
  ProcessSet install(const ProcessPlan::Setting& run, const std::vector<std::string>& tracers);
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
