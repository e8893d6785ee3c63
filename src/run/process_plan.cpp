#include <cmath>
#include <numbers>

#include "geometry/generators.hpp"
#include "geometry/sphere.hpp"
#include "run/processes.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A process that acts on the one tracer that its settings name.
template <class Settings, ProcessPlan::Role Kind>
struct TracerPlan : ProcessPlan {
  explicit TracerPlan(const Settings& own) : ProcessPlan(own.tracer, Kind), given(own) {}

  Settings given;
};

/// One for each kind of ProcessSettings. A missing one does not compile.
template <class Settings>
struct Plan;

template <>
struct Plan<Emission> : TracerPlan<Emission, ProcessPlan::Role::source> {
  using TracerPlan::TracerPlan;

  void check(const Levels& /*levels*/, const WindOrigin& /*wind*/) const override {
    if (!given.rate) fail("the emission of {} has no rate; give it a function", given.tracer);
  }
  void identify(const Levels& levels, CheckpointHeader& header) const override {
    note_option(header, "-emission_expr", "for " + given.tracer);
    const double pressure = levels.has_pressure() ? levels.pressures()[levels.count() / 2] : 0;
    for (const Point x : phyllotaxis_points(MPI_COMM_SELF, 32))
      header.numbers["emission"].push_back(given.rate(x, pressure, 0));
  }
  void install(const Setting& run, std::span<Physics> physics, ProcessSet& /*set*/) override {
    Emission timed = given;
    if (run.wind.backward)
      timed.rate = [rate = given.rate](Point x, double p, double t) { return rate(x, p, 0 - t); };
    physics[0].emitters.push_back(
        make_emitter(run.air, std::move(timed), run.final_time, run.warnings));
  }
};

template <>
struct Plan<Decay> : TracerPlan<Decay, ProcessPlan::Role::decay> {
  using TracerPlan::TracerPlan;

  void check(const Levels& /*levels*/, const WindOrigin& /*wind*/) const override {
    if (!(given.half_life >= 1e-300))
      fail("-half_life is {}; it must be positive", given.half_life);
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-half_life", fmt::format("{} for {}", given.half_life, given.tracer));
  }
  void install(const Setting& /*run*/, std::span<Physics> physics, ProcessSet& /*set*/) override {
    physics[0].decay_rate += std::numbers::ln2 / given.half_life;
  }
};

template <>
struct Plan<Diffusion> : ProcessPlan {
  explicit Plan(Diffusion given) : ProcessPlan({}, Role::other), diffusion(given) {}

  void check(const Levels& levels, const WindOrigin& /*wind*/) const override {
    check_size("-diffusion", diffusion.horizontal);
    check_size("-diffusion_vertical", diffusion.vertical);
    if (diffusion.vertical > 0) need_levels("-diffusion_vertical", levels);
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-diffusion", fmt::to_string(diffusion.horizontal));
    note_option(header, "-diffusion_vertical", fmt::to_string(diffusion.vertical));
  }
  void install(const Setting& run, std::span<Physics> physics, ProcessSet& set) override {
    set.diffusivity += diffusion.horizontal / (run.air.radius * run.air.radius);
    if (diffusion.vertical == 0) return;

    const auto mixing =
        make_vertical_diffusion(run.air.levels, run.wind.atmosphere(), diffusion.vertical);
    for (Physics& one : physics) {
      one.columns.insert(one.columns.begin(), mixing);
      one.diffusivity += diffusion.vertical;
    }
  }

  Diffusion diffusion;
};

template <>
struct Plan<Settling> : TracerPlan<Settling, ProcessPlan::Role::other> {
  using TracerPlan::TracerPlan;

  void check(const Levels& levels, const WindOrigin& wind) const override {
    check_size("-settling", given.speed);
    need_levels("-settling", levels);
    if (wind.backward && given.speed > 0)
      fail("-settling cannot run with -backward, since what has fallen out is not known; drop one");
  }
  void describe(TracerSet& tracers) override {
    tracers.deposits = std::max<std::size_t>(tracers.deposits, 1);
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-settling", fmt::format("{} for {}", given.speed, given.tracer));
  }
  void install(const Setting& run, std::span<Physics> physics, ProcessSet& set) override {
    set.deposits = std::max<std::size_t>(set.deposits, 1);
    physics[0].fall_speed += given.speed;
    if (given.speed > 0)
      physics[0].columns.push_back(
          make_settling(run.air.levels, run.wind.atmosphere(), given.speed));
  }
};

template <>
struct Plan<Inflow> : TracerPlan<Inflow, ProcessPlan::Role::decay> {
  using TracerPlan::TracerPlan;

  void check(const Levels& /*levels*/, const WindOrigin& /*wind*/) const override {
    if (!std::isfinite(given.value)) fail("-inflow is {}; it must be finite", given.value);
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-inflow", fmt::format("{} for {}", given.value, given.tracer));
  }
  void install(const Setting& run, std::span<Physics> /*physics*/, ProcessSet& set) override {
    if (!data_of(run.air.cloud.domain()).is_open())
      return run.warnings.add(run.air.cloud.comm(),
                              "-inflow does nothing in this run: it is for a region");
    set.inflows[given.tracer] = given.value;
  }
};

template <>
struct Plan<Beaching> : TracerPlan<Beaching, ProcessPlan::Role::other> {
  using TracerPlan::TracerPlan;

  void check(const Levels& /*levels*/, const WindOrigin& wind) const override {
    if (!(given.time >= 1e-300)) fail("-beaching is {}; it must be positive", given.time);
    if (data_of(wind.domain).land() == nullptr)
      fail("-beaching needs a coast; give -wind a current that is missing on land");
    if (wind.backward)
      fail("-beaching cannot run with -backward, since what has beached is not known; drop one");
  }
  void describe(TracerSet& tracers) override {
    tracers.deposits = std::max<std::size_t>(tracers.deposits, 1);
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-beaching", fmt::format("{} for {}", given.time, given.tracer));
  }
  void install(const Setting& /*run*/, std::span<Physics> physics, ProcessSet& set) override {
    set.deposits = std::max<std::size_t>(set.deposits, 1);
    physics[0].beaching_rate += 1 / given.time;
  }
};

template <>
struct Plan<std::shared_ptr<Process>> : ProcessPlan {
  explicit Plan(std::shared_ptr<Process> given)
      : ProcessPlan({}, Role::other), process(std::move(given)) {}

  void check(const Levels& /*levels*/, const WindOrigin& /*wind*/) const override {
    if (!process) fail("add_process was given a null pointer");
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    constexpr std::string_view words = "of the caller's own: ";
    std::string& text = header.problem["-processes"];
    text = fmt::format("{}{}", words, text.empty() ? 1 : std::stoi(text.substr(words.size())) + 1);
  }
  void install(const Setting& /*run*/, std::span<Physics> /*physics*/, ProcessSet& set) override {
    set.reactions.push_back(process);
  }

  std::shared_ptr<Process> process;
};

}  // namespace

void need_levels(std::string_view option, const Levels& levels) {
  if (!levels.has_pressure())
    fail("{} needs levels; add -levels, with a wind that has them", option);
}

void check_size(std::string_view what, double value) {
  if (!(value >= 0) || !std::isfinite(value))
    fail("{} is {}; it must be finite, and 0 or more", what, value);
}

void note_option(CheckpointHeader& header, const char* option, const std::string& text) {
  std::string& value = header.problem[option];
  value += value.empty() ? text : ", " + text;
}

std::shared_ptr<ProcessPlan> plan_process(const ProcessSettings& process) {
  return std::visit(
      []<class Settings>(const Settings& one) -> std::shared_ptr<ProcessPlan> {
        if constexpr (std::is_same_v<Settings, SurfaceFlux>) {
          return plan_flux(one);
        } else if constexpr (std::is_same_v<Settings, Release>) {
          return plan_releases({one.tracer, {one}}, false);
        } else if constexpr (std::is_same_v<Settings, Sources>) {
          return plan_releases(one, true);
        } else if constexpr (requires { plan_low_air(one); }) {
          return plan_low_air(one);
        } else {
          return std::make_shared<Plan<Settings>>(one);
        }
      },
      process);
}

}  // namespace spindrift
