#include "run/processes.hpp"

#include <algorithm>
#include <iterator>

#include "parallel/collective.hpp"
#include "run/restart.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

using Role = ProcessPlan::Role;

/// Splitting emits in puffs, one at each end of a step. They merge if the wind takes them no
/// further apart than so many spacings. Those of a point need to be closer to leave no beads.
constexpr double puff_spacings = 4;
constexpr double point_spacings = 2.6;
/// In a calm, the scheme alone would be content with one step.
constexpr std::int64_t fewest_split_steps = 20;

}  // namespace

void Processes::add(MPI_Comm comm, const ProcessSettings& process, TracerSet& tracers,
                    const WindOrigin& wind) {
  std::shared_ptr<ProcessPlan> plan = plan_process(process);
  collectively(comm, [&] {
    if (const std::optional<std::string>& name = plan->tracer) {
      if (tracers.names.empty()) fail("add the tracer {} before its processes", *name);
      (void)find_name("tracer", *name, tracers.names);
    }
    plan->check(tracers.levels, wind);
  });
  plan->open(comm);
  collectively(comm, [&] { plan->describe(tracers); });
  plans_.push_back(std::move(plan));
}

std::vector<std::string> Processes::files() const {
  std::vector<std::string> paths;
  for (const auto& plan : plans_) std::ranges::copy(plan->files(), std::back_inserter(paths));
  return paths;
}

std::string Processes::log_lines(const Air& air, double time) const {
  std::string text;
  for (const auto& plan : plans_) text += plan->log_line(air, time);
  return text;
}

bool Processes::has(Role role, const std::string* tracer) const {
  return std::ranges::any_of(plans_, [&](const auto& plan) {
    return plan->role == role && (tracer == nullptr || plan->tracer.value_or(*tracer) == *tracer);
  });
}

bool Processes::touches(const std::string& tracer) const {
  return has(Role::source, &tracer) || has(Role::decay, &tracer) || has(Role::other, &tracer);
}

std::size_t Processes::puffed(const std::vector<std::string>& tracers) const {
  return std::ranges::count_if(tracers, [&](const std::string& name) {
    return has(Role::source, &name) && !has(Role::other, &name);
  });
}

StepLimits Processes::step_limits(const SchemePlan& plan, const WindOrigin& wind) const {
  StepLimits limits;
  if (has(Role::source) || has(Role::other)) limits.fewest_steps = fewest_split_steps;
  if (!has(Role::source) || plan.carries_particles()) return limits;
  // A flow map emits in shorter steps of its own, unless it must start afresh at each step.
  const bool own_steps = !plan.steps_on_nodes() && !has(Role::other);
  limits.spacings = puff_spacings * (own_steps ? 2 : 1);
  if (own_steps) return limits;
  limits.source_spacings = point_spacings;
  for (const auto& process : plans_)
    std::ranges::copy(process->discs(wind), std::back_inserter(limits.sources));
  return limits;
}

CheckpointHeader Processes::identity(MPI_Comm comm, const Levels& levels) const {
  CheckpointHeader header;
  collectively(comm, [&] {
    for (const auto& plan : plans_) plan->identify(levels, header);
  });
  return header;
}

ProcessSet Processes::install(const ProcessPlan::Setting& run,
                              const std::vector<std::string>& tracers) {
  ProcessSet set{.physics = std::vector<Physics>(tracers.size())};
  for (const auto& plan : plans_) {
    const std::span<Physics> all = set.physics;
    plan->install(
        run,
        plan->tracer ? all.subspan(find_name("tracer", plan->tracer.value(), tracers), 1) : all,
        set);
  }
  // Releases are known by their own numbers, and particles do not spread them over the nodes.
  emitters_.clear();
  for (const Physics& physics : set.physics)
    emitters_.insert(emitters_.end(), physics.emitters.begin(), physics.emitters.end());
  if (run.particles)
    std::erase_if(emitters_, [](const auto& one) { return !one->releases().empty(); });
  return set;
}

std::vector<double> Processes::source_moments(const Air& air, double dt, double time) const {
  std::vector<double> moments;
  for (const auto& emitter : emitters_) {
    std::array<double, 2> sums{};
    for (const double end : {dt, std::max(time, dt)}) {
      emitter->peek(end - dt, end, [&](std::size_t level, std::span<const double> gains) {
        for (std::size_t i = 0; i < gains.size(); ++i) {
          const double mass = air.layers[level] * air.cloud.areas()[i] * std::abs(gains[i]);
          sums = {sums[0] + mass, sums[1] + mass * slope_at(air.cloud.points()[i])};
        }
      });
    }
    moments.insert(moments.end(), sums.begin(), sums.end());
  }
  reduce_in_place(air.cloud.comm(), moments, MPI_SUM);
  return moments;
}

// On one level a formula feeds a mixing ratio, whose mass the air's density keeps. A source that is
// the same everywhere must leave the tracer so, and a ratio keeps its mass as it is.
Measure measure_of(const Physics& physics, const Levels& levels, const Quantity& quantity,
                   bool blank) {
  if (!levels.has_pressure()) return quantity.per_area ? Measure::amount : Measure::ratio;
  if (std::ranges::all_of(physics.emitters, &Emitter::is_uniform)) return Measure::ratio;
  return blank ? Measure::amount : Measure::mixed;
}

}  // namespace spindrift
