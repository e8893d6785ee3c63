// What a run is given before it starts: its tracers, processes, outputs and checkpoint.

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "parallel/agreement.hpp"
#include "parallel/collective.hpp"
#include "run/run_state.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "transport/transport.hpp"

namespace spindrift {

RunState::RunState(Cloud cloud, Wind wind, std::unique_ptr<SchemePlan> plan,
                   const TimeSettings& time, Controls controls, const SolverOptions& options)
    : cloud_(std::move(cloud)),
      wind_(std::move(wind)),
      plan_(std::move(plan)),
      time_(time),
      controls_(std::move(controls)),
      options_(cloud_.comm(), options),
      planner_(*plan_, cloud_, model_of(wind_)),
      outputs_(cloud_.comm(), model_of(wind_).origin, cloud_.domain(), options_.text(),
               controls_.warnings) {
  tracers_.levels = controls_.levels;
  tracers_.particles = plan_->carries_particles();
  tracers_.near_ground = model_of(wind_).origin.has_terrain();
  const bool even = data_of(cloud_).uniform;
  if (!controls_.dissipation)
    controls_.dissipation = plan_->default_dissipation(model_of(wind_).origin, even);
  collectively(cloud_.comm(), [&] {
    check_communicator(cloud_.comm(), model_of(wind_).origin);
    if (controls_.start_time != 0)
      fail("a Run starts at time 0, not {}; leave start_time out", controls_.start_time);
    check_controls(final_time_of(time_, model_of(wind_).origin), controls_);
    check_levels(controls_.levels, wind_);
  });
  check_agreement(cloud_.comm(), {{"the levels", fingerprint_of(controls_.levels)}});
  check_domain(cloud_, wind_);
  if (!plan_->takes_coasts()) refuse_coasts(plan_->name(), cloud_.domain());
  check_capacity(cloud_.comm(), *plan_, cloud_.size(), controls_.levels);
  plan_steps();
}

void RunState::plan_steps() {
  const OptionDatabase::Scope scope(options_);
  StepLimits limits = processes_.step_limits(*plan_, model_of(wind_).origin);
  // A sum over time must not miss a plume that passes within a step.
  if (tracers_.footprints || outputs_.wants_integrals() ||
      (station_log_ && !station_log_->files().series.empty())) {
    limits.fewest_steps = std::max<std::int64_t>(limits.fewest_steps, 20);
    if (plan_->carries_particles()) {
      limits.share = 0.4;
    } else {
      limits.spacings = std::min(limits.spacings, 4.0);
    }
  }
  std::vector<double> intervals = outputs_.intervals();
  if (station_log_ && station_log_->files().style.interval)
    intervals.push_back(*station_log_->files().style.interval);
  schedule_ = planner_.steps(time_, limits, intervals);
}

void RunState::refuse_once_begun(const char* function) const {
  if (stepper_ || restored_)
    fail("{} comes too late: call it before restore, advance, write and checkpoint", function);
}

void RunState::add_tracer(const std::string& name, Field values, TracerFunction function) {
  std::vector<Field> levels;
  levels.push_back(std::move(values));
  while (levels.size() < tracers_.levels.count()) {
    Field& copy = levels.emplace_back(cloud_);
    if (copy.values().size() == levels[0].values().size())
      copy_fields({levels.data(), 1}, {&copy, 1});
  }
  LevelFunction at_any_level;
  if (function)
    at_any_level = [flat = std::move(function)](Point x, double /*pressure*/) { return flat(x); };
  add_levels(name, std::move(levels), std::move(at_any_level));
}

void RunState::add_levels(const std::string& name, std::vector<Field> levels,
                          LevelFunction function) {
  refuse_once_begun("add_tracer");
  collectively(cloud_.comm(), [&] {
    if (name.empty()) fail("a tracer needs a name");
    if (is_among(name, tracers_.names))
      fail("the run has a tracer named {} already; give each its own name", name);
    if (levels.size() != tracers_.levels.count()) {
      fail("the tracer {} has {} levels, and the run {}; give a Field for each", name,
           levels.size(), tracers_.levels.count());
    }
    for (const Field& values : levels) {
      if (values.values().size() != cloud_.points().size())
        fail("the values of the tracer {} belong to another cloud", name);
    }
  });
  for (Field& values : levels) {
    append_field(cloud_, values.values(), tracers_.initial);
    tracers_.present.push_back(std::move(values));
  }
  tracers_.names.push_back(name);
  sources_.push_back(
      function ? first_values_of(cloud_.comm(), "the tracer " + name, function, sky()) : nullptr);
  tracers_.functions.push_back(std::move(function));
}

void RunState::set_source(Interpolant source) {
  // An interpolant may hold a whole file's field, so only a scheme that reads it keeps it.
  if (plan_->reads_between_nodes()) sources_.back() = first_values_of(std::move(source));
}

void RunState::take_as_initial(std::size_t tracer) {
  refuse_once_begun("a change of initial values");
  for (Field& level : levels_of(tracers_.present, tracers_.levels, tracer))
    data_of(cloud_).extend_to_rim(level.values());
  copy_fields(levels_of(tracers_.present, tracers_.levels, tracer),
              levels_of(tracers_.initial, tracers_.levels, tracer));
  sources_[tracer] = nullptr;
  tracers_.functions[tracer] = nullptr;
}

void RunState::add_process(const ProcessSettings& process) {
  refuse_once_begun("add_process");
  check_agreement(cloud_.comm(), {{"the kind of process", process.index()}});
  check_places(process, cloud_.domain());
  processes_.add(cloud_.comm(), process, tracers_, model_of(wind_).origin);
  outputs_.protect(processes_.files());
  has_release_ = has_release_ || std::holds_alternative<Release>(process) ||
                 std::holds_alternative<Sources>(process);
  tracers_.budgets = true;
  plan_steps();
}

void RunState::add_output(const OutputSettings& output) {
  refuse_once_begun("add_output");
  outputs_.add(output, tracers_);
  plan_steps();
}

void RunState::set_io_hints(const std::map<std::string, std::string>& hints) {
  refuse_once_begun("set_io_hints");
  collectively(cloud_.comm(), [&] { check_hints(hints); });
  const std::size_t hash = std::hash<std::string>()(fmt::format("{}", hints));
  check_agreement(cloud_.comm(), {{"a hash of the hints for MPI-IO", hash % 1'000'000'007}});
  outputs_.access().hints = hints;
}

Restarts& RunState::restarts() {
  if (tracers_.names.empty() && !station_log_)
    fail("the run has no tracers; call add_tracer first");
  if (!restarts_) {
    restarts_.emplace(cloud_, model_of(wind_), *plan_, controls_, tracers_,
                      processes_.identity(cloud_.comm(), tracers_.levels));
  }
  return *restarts_;
}

Outline RunState::outline(const Air& air) {
  Outline made{.steps = schedule_.steps, .recording = recording(), .grid = outputs_.finest_grid()};
  // A region always keeps a budget, for what crosses its edges.
  if (!processes_.empty() || !cloud_.domain().is_globe())
    made.processes =
        processes_.install({air, model_of(wind_).origin, schedule_.final_time, controls_.warnings,
                            tracers_.particles, tracers_.near_ground},
                           tracers_.names);
  const bool divergent =
      !tracers_.levels.has_pressure() && !model_of(wind_).properties.traits.nondivergent;
  for (std::size_t t = 0; t < tracers_.names.size(); ++t) {
    Outline::Tracer& tracer =
        made.tracers.emplace_back(Outline::Tracer{tracers_.names[t], Measure::ratio, sources_[t]});
    if (!made.processes) continue;
    const auto is_blank = [&](const std::vector<Field>& fields) {
      return air.mass(views_of(levels_of(fields, tracers_.levels, t)), Measure::amount, true) == 0;
    };
    if (made.processes->inflows.contains(tracer.name))
      tracer.inflow = made.processes->inflows[tracer.name];
    const bool blank = tracer.inflow.value_or(0) == 0 && is_blank(tracers_.initial) &&
                       (restored_ || is_blank(tracers_.present));
    tracer.measure = measure_of(made.processes->physics[t], tracers_.levels,
                                tracers_.quantities[tracer.name], blank);
    tracers_.density = tracers_.density || (divergent && tracer.measure == Measure::ratio);
  }
  return made;
}

// The winds of files are the only ones that are sure to be known before the run.
void RunState::warn_of_beads() {
  if (!has_release_ || model_of(wind_).origin.files.empty() || !plan_->steps_on_nodes()) return;
  constexpr double five_radii = 15;  // of a release, in spacings
  const double longest =
      planner_.longest_step(schedule_.final_time, {.spacings = five_radii}, false);
  if (schedule_.dt() <= 1.5 * longest ||
      longest == planner_.longest_step(schedule_.final_time, {}, false))
    return;
  controls_.warnings.add(
      cloud_.comm(),
      fmt::format("steps of {:g} s may break the release into separate puffs in a fast "
                  "wind; leave out -dt and -steps, or use -scheme {}",
                  schedule_.dt(),
                  data_of(cloud_).domain().land() != nullptr ? "particles" : "map"));
}

void RunState::restore(const std::string& path) {
  if (stepper_ || restored_)
    fail("restore comes too late: call it once, before advance, write and checkpoint");
  const OptionDatabase::Scope scope(options_);
  // A checkpoint that is refused must leave the run open to more tracers.
  restarts_.reset();
  Restarts::State state = restarts().load(path, presumed_, outputs_.access());
  schedule_ = continue_steps(time_, model_of(wind_).origin, state.dt, state.step);
  controls_.limiter = state.options["-limiter"] == "true";
  controls_.conserve = state.options["-conserve"] == "true";
  copy_fields(state.tracers, tracers_.present);
  restored_ = std::move(state);
  if (finished()) start();  // no step will come to write the last frame
}

}  // namespace spindrift
