#include "run/process_choice.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "cases/cases.hpp"
#include "cases/terminator.hpp"
#include "io/read/expression.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

/// One value for each tracer, or none.
std::vector<double> for_each_tracer(const char* option, std::vector<double> values,
                                    const std::vector<std::string>& names) {
  if (values.size() == 1) values.resize(names.size(), values[0]);
  if (!values.empty() && values.size() != names.size()) {
    fail("{} has {} values for the {} tracer{} {}; give one for each, or one for all", option,
         values.size(), names.size(), names.size() > 1 ? "s" : "", fmt::join(names, ", "));
  }
  return values;
}

Emission emission_formula(const std::string& tracer, const std::string& text, bool has_levels) {
  const auto formula =
      std::make_shared<input::Expression>("-emission_expr", text, true, has_levels);
  return {tracer, [formula](Point x, double p, double t) { return (*formula)(x, t, p); },
          !formula->uses_time(), !formula->uses_place()};
}

/// The name of a tracer that only a flux's variable, or a pattern of them, feeds.
std::string name_for(const std::string& variable) {
  if (variable.find_first_of("*?") == std::string::npos) return variable;
  const std::string last = variable.substr(variable.rfind('/') + 1);
  return last.find_first_of("*?") == std::string::npos ? last : "emission";
}

}  // namespace

std::vector<InitialTracer> with_process_tracers(std::vector<InitialTracer> tracers,
                                                const TracerSettings& settings,
                                                const ProcessChoice& choice) {
  const bool reacting = find_case(settings.test_case).reacts;
  const bool chosen = !settings.items.empty() || !settings.formula.empty() || settings.blob ||
                      !settings.own.empty();
  if (!chosen &&
      (reacting || !choice.releases.empty() || !choice.fluxes.empty() || !choice.sources.empty()))
    tracers.clear();
  if (reacting) {
    const auto x2 = [](Point x) { return (terminator_sum - terminator_equilibrium(x)) / 2; };
    tracers.insert(tracers.begin(), {{"x", terminator_equilibrium}, {"x2", x2}});
  }
  const auto none = [](Point /*x*/) { return 0.0; };
  const bool bare = tracers.empty();
  for (const std::vector<SurfaceFlux>& sum : choice.fluxes) {
    if (!bare || (!tracers.empty() && &sum == &choice.fluxes.back() && sum.empty())) continue;
    if (sum.empty()) fail("-emission has none for a tracer that no option names; drop it");
    tracers.push_back({name_for(sum[0].variable), none});
  }
  make_names_distinct(tracers);
  for (const SourceRows& rows : choice.sources) {
    if (std::ranges::count(tracers, rows.sources.tracer, &InitialTracer::name) == 0)
      tracers.push_back({rows.sources.tracer, none});
  }
  if (!choice.releases.empty()) tracers.push_back({"release", none});
  make_names_distinct(tracers);
  return tracers;
}

std::vector<ProcessSettings> chosen_processes(const ProcessChoice& choice,
                                              const std::vector<std::string>& names,
                                              const Levels& levels, const WindOrigin& wind) {
  std::vector<ProcessSettings> processes;
  const std::size_t released = choice.sources.size() + (choice.releases.empty() ? 0 : 1);
  const std::size_t fed = names.size() - std::min(released, names.size());
  for (const auto& [option, count] : {std::pair("-emission_expr", choice.emission_formulas.size()),
                                      {"-emission", choice.fluxes.size()}}) {
    if (count > 1 && count != fed && count != names.size()) {
      fail(
          "{} is a list of {} for the tracers {}; give one for each, or one for the first, and "
          "write decimals with a point",
          option, count, fmt::join(names, ", "));
    }
  }
  for (std::size_t t = 0; t < choice.emission_formulas.size(); ++t) {
    if (!choice.emission_formulas[t].empty())
      processes.emplace_back(
          emission_formula(names[t], choice.emission_formulas[t], levels.has_pressure()));
  }
  for (std::size_t t = 0; t < choice.fluxes.size(); ++t) {
    for (SurfaceFlux flux : choice.fluxes[t]) {
      flux.tracer = names[t];
      processes.emplace_back(flux);
    }
  }
  for (auto [release, height] : choice.releases) {
    if (wind.has_terrain())
      release.bottom_height = height;
    else
      release.pressure =
          levels.has_pressure() ? input::pressure_of(height, levels, wind.atmosphere()) : 1;
    release.tracer = names.back();
    processes.emplace_back(release);
  }
  std::vector<double> half_lives = for_each_tracer("-half_life", choice.half_lives, names);
  std::vector<double> speeds = for_each_tracer("-settling", choice.settling_speeds, names);
  std::vector<double> dry_speeds = for_each_tracer("-dry_deposition", choice.dry_speeds, names);
  dry_speeds.resize(names.size());
  half_lives.resize(names.size(), HUGE_VAL);
  speeds.resize(names.size());
  // What a table says of a tracer takes the place of what the options say of all.
  for (const SourceRows& rows : choice.sources) {
    processes.emplace_back(rows.sources);
    const std::size_t t = find_name("tracer", rows.sources.tracer, names);
    half_lives[t] = rows.half_life.value_or(half_lives[t]);
    speeds[t] = rows.settling.value_or(speeds[t]);
    dry_speeds[t] = rows.dry_deposition.value_or(dry_speeds[t]);
  }
  for (std::size_t t = 0; t < half_lives.size(); ++t) {
    if (std::isfinite(half_lives[t])) processes.emplace_back(Decay{names[t], half_lives[t]});
  }
  if (choice.diffusion) processes.emplace_back(*choice.diffusion);
  for (std::size_t t = 0; t < speeds.size(); ++t) {
    if (speeds[t] != 0) processes.emplace_back(Settling{names[t], speeds[t]});
  }
  if (choice.boundary_layer) processes.emplace_back(*choice.boundary_layer);
  const std::vector<double>& pairs = choice.washouts;
  if (!pairs.empty() && pairs.size() != 2 && pairs.size() != 2 * names.size())
    fail("-washout needs a rate and a power, as in 1e-4,0.8, for all of the tracers {} or for each",
         fmt::join(names, ", "));
  for (std::size_t t = 0; t < names.size(); ++t) {
    if (dry_speeds[t] != 0) processes.emplace_back(DryDeposition{names[t], dry_speeds[t]});
    if (!pairs.empty())
      processes.emplace_back(
          Washout{names[t], pairs[2 * t % pairs.size()], pairs[(2 * t + 1) % pairs.size()]});
  }
  const std::vector<double> times = for_each_tracer("-beaching", choice.beaching_times, names);
  for (std::size_t t = 0; t < times.size(); ++t) {
    if (std::isfinite(times[t])) processes.emplace_back(Beaching{names[t], times[t]});
  }
  const std::vector<double> inflows = for_each_tracer("-inflow", choice.inflows, names);
  for (std::size_t t = 0; t < inflows.size(); ++t) {
    if (!std::isnan(inflows[t])) processes.emplace_back(Inflow{names[t], inflows[t]});
  }
  return processes;
}

}  // namespace spindrift
