#include <fmt/format.h>
#include <fmt/ranges.h>

#include "options/groups.hpp"
#include "support/fail.hpp"

namespace spindrift {

Problem read_problem_options(OptionTable& option, bool callers_wind) {
  const std::string usual_case = CaseWind().name;
  const std::string test_case = option("-case", "NAME",
                                       fmt::format("a wind, tracer and final time: {} (default {})",
                                                   fmt::join(case_names(), ", "), usual_case))
                                    .choice(case_names())
                                    .value_or(usual_case);
  Problem problem;
  problem.nodes = read_node_options(option);
  problem.wind = read_wind_options(option, test_case);
  if (callers_wind) {
    const auto* chosen = std::get_if<CaseWind>(&problem.wind);
    if (chosen == nullptr || chosen->backward)
      fail("the run has a wind of your own; drop -wind, -backward and the wind formulas");
    problem.wind = WindSettings{.radius = Option("-radius").positive()};
  }
  const bool from_files = std::holds_alternative<WindSettings>(problem.wind);
  const bool deep_case =
      std::holds_alternative<CaseWind>(problem.wind) && find_case(test_case).has_levels();
  if (const auto levels = read_level_options(option)) {
    if (!from_files && !deep_case)
      fail("-levels needs a wind with levels; give -wind, or -case dcmip_11 or dcmip_12");
    problem.levels = *levels;
    if (from_files) std::get<WindSettings>(problem.wind).levels = true;
  }
  problem.tracers = read_tracer_options(option, test_case, problem.wind);
  problem.time = read_time_options(option, from_files || deep_case);
  problem.scheme = read_scheme_options(option, from_files || deep_case ? "sl" : "bdf2");
  problem.controls = read_control_options(option);
  problem.processes = read_process_options(option, from_files || deep_case);
  // Real sources are narrow, and would otherwise ring below zero.
  const bool sourced = !problem.processes.releases.empty() || !problem.processes.fluxes.empty();
  for (const auto& [name, control] :
       {std::pair("-limiter", &Controls::limiter), {"-conserve", &Controls::conserve}}) {
    if (!sourced || Option(name).given()) continue;
    problem.controls.*control = true;
    problem.presumed.emplace_back(name);
  }
  return problem;
}

}  // namespace spindrift
