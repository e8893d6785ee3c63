#include "run/process_plan.hpp"

#include <cmath>
#include <numbers>

#include "geometry/generators.hpp"
#include "geometry/sphere.hpp"
#include "io/read/tracer/flux.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

void check_size(std::string_view what, double value) {
  if (!(value >= 0) || !std::isfinite(value))
    fail("{} is {}; it must be finite, and 0 or more", what, value);
}

void need_levels(std::string_view option, const Levels& levels) {
  if (!levels.has_pressure())
    fail("{} needs levels; add -levels, with a wind that has them", option);
}

void note(CheckpointHeader& header, const char* option, const std::string& text) {
  std::string& value = header.problem[option];
  value += value.empty() ? text : ", " + text;
}

Atmosphere atmosphere_of(const WindOrigin& wind) {
  return wind.scale_height ? Atmosphere::isothermal(*wind.scale_height) : Atmosphere::standard();
}

/// One for each kind of ProcessSettings. A missing one does not compile.
template <class Settings>
struct Plan;

template <>
struct Plan<Emission> : ProcessPlan {
  explicit Plan(Emission given)
      : ProcessPlan(given.tracer, Role::source), emission(std::move(given)) {}

  void check(const Levels& /*levels*/, const WindOrigin& /*wind*/) const override {
    if (!emission.rate) fail("the emission of {} has no rate; give it a function", emission.tracer);
  }
  void identify(const Levels& levels, CheckpointHeader& header) const override {
    note(header, "-emission_expr", "for " + emission.tracer);
    const double pressure = levels.has_pressure() ? levels.pressures()[levels.count() / 2] : 0;
    for (const Point x : phyllotaxis_points(MPI_COMM_SELF, 32))
      header.numbers["emission"].push_back(emission.rate(x, pressure, 0));
  }
  void install(const Setting& run, std::span<Physics> physics, ProcessSet& /*set*/) const override {
    Emission timed = emission;
    if (run.wind.backward)
      timed.rate = [rate = emission.rate](Point x, double p, double t) {
        return rate(x, p, 0 - t);
      };
    physics[0].emitters.push_back(
        make_emitter(run.air, std::move(timed), run.final_time, run.warnings));
  }

  Emission emission;
};

template <>
struct Plan<SurfaceFlux> : ProcessPlan {
  explicit Plan(SurfaceFlux given)
      : ProcessPlan(given.tracer, Role::source), flux(std::move(given)) {}

  void check(const Levels& /*levels*/, const WindOrigin& wind) const override {
    if (!wind.radius) {
      fail(
          "-emission is a flux in kg/(m² s), but this wind is on the unit sphere; use -wind, or "
          "-emission_expr");
    }
  }
  void describe(TracerSet& tracers) const override {
    tracers.quantities.insert(
        {flux.tracer, {"", tracers.levels.has_pressure() ? "kg kg-1" : "kg m-2"}});
    if (!tracers.levels.has_pressure()) tracers.quantities[flux.tracer].per_area = true;
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note(header, "-emission", fmt::format("{} for {}", flux.variable, flux.tracer));
  }
  void install(const Setting& run, std::span<Physics> physics, ProcessSet& /*set*/) const override {
    const MPI_Comm comm = run.air.cloud.comm();
    const bool backward = run.wind.backward;
    input::FluxFile file(comm, flux.path, flux.variable, run.wind.start_date);
    if (!file.covers(backward ? -run.final_time : run.final_time)) {
      run.warnings.add(
          comm, fmt::format("the records of {} do not cover the run, so the first or the last is "
                            "held beyond them; add records, or change -start or -final_time",
                            file.variable.label));
    }
    const auto series = std::make_shared<input::Flux>(run.air.cloud, std::move(file), run.warnings);
    physics[0].emitters.push_back(make_emitter(run.air, [series, backward](double from, double to) {
      return backward ? series->integral(-to, -from) : series->integral(from, to);
    }));
  }

  SurfaceFlux flux;
};

template <>
struct Plan<Release> : ProcessPlan {
  explicit Plan(Release given)
      : ProcessPlan(given.tracer, Role::source), release(std::move(given)) {}

  void check(const Levels& levels, const WindOrigin& /*wind*/) const override {
    need_levels("-release", levels);
    if (!(norm(release.place) > 0) || !std::isfinite(norm(release.place)))
      fail("the place of the release is no direction from the centre; use from_lon_lat");
    if (!(release.pressure <= levels.ground() && release.pressure >= levels.top())) {
      fail("-release is at {} hPa, {}; put it between {:.6g} and {:.6g} hPa",
           release.pressure / 100,
           release.pressure > levels.ground() ? "below the ground, which is the lowest level"
                                              : "above the top",
           levels.ground() / 100, levels.top() / 100);
    }
    check_size("the rate of -release", release.rate);
    check_size("the start of the release", release.start);
    if (!(release.duration > 0))
      fail("-release lasts {} s; that must be positive", release.duration);
  }
  void describe(TracerSet& tracers) const override {
    tracers.quantities[release.tracer] = {"", "kg kg-1"};
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    const Release& r = release;
    note(header, "-release",
         fmt::format("{:.6f},{:.6f},{},{},{}s from {}s for {}", longitude(r.place) / one_degree,
                     latitude(r.place) / one_degree, r.pressure / 100, r.rate, r.duration, r.start,
                     r.tracer));
  }
  void install(const Setting& run, std::span<Physics> physics, ProcessSet& /*set*/) const override {
    if (release.start >= run.final_time)
      run.warnings.add(run.air.cloud.comm(), "a release starts after the end; raise -final_time");
    physics[0].emitters.push_back(make_emitter(run.air, release));
  }

  Release release;
};

template <>
struct Plan<Decay> : ProcessPlan {
  explicit Plan(const Decay& given)
      : ProcessPlan(given.tracer, Role::decay), half_life(given.half_life) {}

  void check(const Levels& /*levels*/, const WindOrigin& /*wind*/) const override {
    if (!(half_life >= 1e-300)) fail("-half_life is {}; it must be positive", half_life);
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note(header, "-half_life", fmt::format("{} for {}", half_life, tracer.value()));
  }
  void install(const Setting& /*run*/, std::span<Physics> physics,
               ProcessSet& /*set*/) const override {
    physics[0].decay_rate += std::numbers::ln2 / half_life;
  }

  double half_life;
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
    note(header, "-diffusion", fmt::to_string(diffusion.horizontal));
    note(header, "-diffusion_vertical", fmt::to_string(diffusion.vertical));
  }
  void install(const Setting& run, std::span<Physics> physics, ProcessSet& set) const override {
    set.diffusivity += diffusion.horizontal / (run.air.radius * run.air.radius);
    if (diffusion.vertical == 0) return;
    const auto mixing =
        make_vertical_diffusion(run.air.levels, atmosphere_of(run.wind), diffusion.vertical);
    for (Physics& one : physics) one.columns.insert(one.columns.begin(), mixing);
  }

  Diffusion diffusion;
};

template <>
struct Plan<Settling> : ProcessPlan {
  explicit Plan(const Settling& given)
      : ProcessPlan(given.tracer, Role::other), speed(given.speed) {}

  void check(const Levels& levels, const WindOrigin& wind) const override {
    check_size("-settling", speed);
    need_levels("-settling", levels);
    if (wind.backward && speed > 0)
      fail("-settling cannot run with -backward, since what has fallen out is not known; drop one");
  }
  void describe(TracerSet& tracers) const override { tracers.settling = true; }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note(header, "-settling", fmt::format("{} for {}", speed, tracer.value()));
  }
  void install(const Setting& run, std::span<Physics> physics, ProcessSet& set) const override {
    set.deposits = true;
    if (speed > 0)
      physics[0].columns.push_back(make_settling(run.air.levels, atmosphere_of(run.wind), speed));
  }

  double speed;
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
  void install(const Setting& /*run*/, std::span<Physics> /*physics*/,
               ProcessSet& set) const override {
    set.reactions.push_back(process);
  }

  std::shared_ptr<Process> process;
};

}  // namespace

std::shared_ptr<ProcessPlan> plan_process(const ProcessSettings& process) {
  return std::visit(
      []<class Settings>(const Settings& one) -> std::shared_ptr<ProcessPlan> {
        return std::make_shared<Plan<Settings>>(one);
      },
      process);
}

}  // namespace spindrift
