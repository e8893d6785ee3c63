// Times this build's solver beside another's. They take turns, so both meet the machine's noise.
#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>

#include <nlohmann/json.hpp>

#include "study/solver_process.hpp"
#include "study/studies.hpp"
#include "study/table.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

struct Comparison {
  const char* name;
  double nodes;
  std::string options;
  bool needs_wind = false;
};

std::vector<Comparison> comparisons() {
  // Release 1.1.0 had the limiter and the fixer off by default.
  const std::string release =
      "-levels 20 -release 15,37.7,300,1e5,1d -final_time 3d -limiter -conserve -scheme ";
  const std::string hills = "-case lauritzen -tracer gaussian_hills -scheme ";
  return {{"bdf2, solid_body", 19600, "-case solid_body -steps 1000"},
          {"bdf2, deformational", 6400, "-case deformational -steps 2000"},
          {"ts, lauritzen", 10000, hills + "ts"},
          {"sl, lauritzen", 50000, hills + "sl -steps 35"},
          {"map, lauritzen", 50000, hills + "map"},
          {"bdf2, a real wind", 1e5,
           "-wind_level 300hPa -blob 140,36,1500 -final_time 12h -scheme bdf2", true},
          {"sl, levels and a release", 1e4, release + "sl", true},
          {"map, levels and a release", 1e4, release + "map", true}};
}

/// The peak memory and the first tracer's l2 error, if it has one, from a run's summary.
std::array<std::string, 2> memory_and_error(const std::string& path) {
  try {
    const nlohmann::json summary = nlohmann::json::parse(std::ifstream(path));
    const nlohmann::json error = summary.at("tracers").at(0).value("l2", nlohmann::json());
    return {fmt::format("{:.0f}", summary.at("peak_memory_mb").get<double>()),
            error.is_number() ? fmt::format("{:.3e}", error.get<double>()) : ""};
  } catch (const nlohmann::json::exception&) {
    fail("the program of -against wrote no summary; give the path of another build's spindrift");
  }
}

}  // namespace

std::string compare_builds(const BenchmarkSettings& settings) {
  const std::array<SolverProcess, 2> builds{SolverProcess(), SolverProcess(settings.against)};
  Table table({"run", "N", "seconds", "other's seconds", "times faster", "l2", "other's l2", "MB",
               "other's MB"});
  for (const Comparison& comparison : comparisons()) {
    if (comparison.needs_wind && settings.release_wind.empty()) continue;
    const std::string n = std::to_string(std::llround(settings.scale * comparison.nodes));
    std::array seconds{HUGE_VAL, HUGE_VAL};
    std::array<std::array<std::string, 2>, 2> figures;
    for (int turn = 0; turn < 2 * settings.repeats; ++turn) {
      const SolverProcess& build = builds[turn % 2];
      std::vector<std::string> words = split(comparison.options, ' ');
      words.insert(words.end(), {"-n", n, "-summary", build.path("summary.json")});
      if (comparison.needs_wind) words.insert(words.end(), {"-wind", settings.release_wind});
      seconds[turn % 2] = std::min(seconds[turn % 2], build.run(words));
      figures[turn % 2] = memory_and_error(build.path("summary.json"));
    }
    table.add({comparison.name, n, fmt::format("{:.3g}", seconds[0]),
               fmt::format("{:.3g}", seconds[1]), fmt::format("{:.2f}", seconds[1] / seconds[0]),
               figures[0][1], figures[1][1], figures[0][0], figures[1][0]});
  }
  return table.markdown();
}

}  // namespace spindrift
