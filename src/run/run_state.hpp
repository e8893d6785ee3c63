#pragma once

#include <memory>
#include <optional>

#include "run/outputs.hpp"
#include "run/processes.hpp"
#include "run/report.hpp"
#include "run/restart.hpp"
#include "run/schedule.hpp"
#include "run/solver_options.hpp"
#include "run/station_log.hpp"
#include "spindrift/run/run.hpp"

namespace spindrift {

/// What a Run does. Its set-up is in run_setup.cpp, and its stations and other points in
/// run_points.cpp. The functions that Run has too mean the same here.
class RunState {
 public:
  /// Collective.
  RunState(Cloud cloud, Wind wind, std::unique_ptr<SchemePlan> plan, const TimeSettings& time,
           Controls controls, const SolverOptions& options);

  void add_tracer(const std::string& name, Field values, TracerFunction function);
  /// Gives the last tracer that was added between the nodes too, for a scheme that can use that.
  void set_source(Interpolant source);
  /// Gives a tracer its units and long name in the outputs.
  void describe_tracer(const std::string& name, const Quantity& quantity) {
    tracers_.quantities[name] = quantity;
  }
  void add_process(const ProcessSettings& process);
  /// What the processes have to say for the log. It starts the run.
  std::string describe_processes();
  void add_output(const OutputSettings& output);
  /// Gives the run its stations, before it is given their files or their footprints.
  void set_stations(std::vector<Station> stations);
  void add_station_files(const StationFiles& files);
  /// Adds a tracer for each station, which samples the air for so long. The run must have no other.
  void add_footprints(double duration);
  void set_io_hints(const std::map<std::string, std::string>& hints);
  void add_levels(const std::string& name, std::vector<Field> levels, LevelFunction function);
  /// Names the options that a restart takes from its checkpoint: -limiter, -conserve or both.
  void presume(std::vector<std::string> options) { presumed_ = std::move(options); }
  void restore(const std::string& path);
  /// Sets up the scheme and opens the outputs, unless that is done already. Collective.
  void start();
  void advance();
  void write(const OutputSettings& output);
  void checkpoint(const std::string& path);

  bool finished() const { return steps() == schedule_.steps; }
  std::int64_t steps() const;
  double time() const { return time_after(steps()); }
  Field& tracer(const std::string& name, std::size_t level = 0);
  Budget budget(const std::string& name);
  const Field& deposit(const std::string& name);
  std::vector<double> values_at(const std::string& name, std::span<const Point> points,
                                std::span<const double> pressures);
  void trace(std::span<Point> points, std::span<double> pressures, double from, double to);

  /// A tracer's levels, which may be read and changed until the next step. Unlike `tracer`, this
  /// does not make a flow map show every later step. Collective.
  std::span<Field> lend_once(std::size_t tracer);
  /// Makes a tracer's present values its initial ones, before the run has begun.
  void take_as_initial(std::size_t tracer);

  /// The run must have started.
  Transport& transport() const { return transport_of(*stepper_); }
  const Cloud& cloud() const { return cloud_; }
  const Wind& wind() const { return wind_; }
  Sky sky() const { return model_of(wind_).origin.sky(tracers_.levels); }
  const SchemePlan& plan() const { return *plan_; }
  const Schedule& schedule() const { return schedule_; }
  const TracerSet& tracers() const { return tracers_; }

  /// Counts the set-up from an earlier MPI_Wtime, of which `node_seconds` went on making the nodes.
  void count_from(double began, double node_seconds);
  /// The solver options that have had no effect, once a step has been taken. Collective.
  std::vector<std::string> unused_options() const;
  /// The run's figures so far. Collective.
  Report report();

 private:
  double time_after(std::int64_t steps) const;
  std::int64_t iterations() const;
  Restarts& restarts();
  void plan_steps();
  /// What the outputs need added up over time.
  Recording recording() const;
  /// A caller's places at a time, with nominal pressures. Throws unless they are in the air.
  /// Collective.
  Buffer<Parcel> checked_places(std::span<const Point> points, std::span<const double> pressures,
                                double time) const;
  /// Sets up the processes, and says what the transport needs to know of them and of the tracers.
  Outline outline(const Air& air);
  void warn_of_beads();
  /// Brings the present values up to date. A flow map leaves them behind while nobody looks.
  void show();
  void write_if_due();
  Frame frame();
  void refuse_once_begun(const char* function) const;

  double began_ = MPI_Wtime();
  Seconds seconds_;
  Cloud cloud_;
  Wind wind_;
  std::unique_ptr<SchemePlan> plan_;
  TimeSettings time_;
  Controls controls_;
  OptionDatabase options_;
  StepPlanner planner_;
  Schedule schedule_;
  std::vector<std::string> presumed_;
  TracerSet tracers_;
  /// Each tracer at time 0 between the nodes, where that is known.
  std::vector<FirstValues> sources_;
  /// Whether the caller has had a reference to a tracer, which every step must then keep up to
  /// date.
  bool lent_ = false;
  Processes processes_;
  bool has_release_ = false;
  /// For the frames of a run whose budgets need it.
  std::optional<Field> density_;
  Outputs outputs_;
  std::vector<Station> stations_;
  std::optional<StationLog> station_log_;
  std::optional<Restarts> restarts_;
  /// What `restore` read. Its fields are dropped once the scheme has them.
  std::optional<Restarts::State> restored_;
  /// Null until the run starts.
  std::unique_ptr<Stepper> stepper_;
};

inline RunState& state_of(const Run& run) { return detail::Access::inside(run); }

}  // namespace spindrift
