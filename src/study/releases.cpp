// Times whole processes of the solver, since a release takes little longer than one does to start.
#include <cmath>

#include "io/netcdf/classic_file.hpp"
#include "study/solver_process.hpp"
#include "study/studies.hpp"
#include "study/table.hpp"
#include "support/atomic_file.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

/// A day's release from Etna at 300 hPa. With a width in km, it is a Gaussian that is made of
/// discs.
std::string source_table(double width) {
  std::string text = "name,lon,lat,start,end,bottom,top,kg,radius\n";
  for (int k = 1; k <= (width > 0 ? 40 : 1); ++k) {
    const double r = k / 8.0;
    text +=
        fmt::format("ash,15,37.75,0h,24h,300hPa,300hPa,{},{}km\n",
                    8.64e8 * (width > 0 ? r * r * r * std::exp(-r * r / 2) / 16 : 1), r * width);
  }
  return text;
}

class ReleaseRuns {
 public:
  explicit ReleaseRuns(std::string wind) : wind_(std::move(wind)) {}

  struct Result {
    double seconds;
    /// Each column, times the root of its cell's area.
    std::vector<double> columns;
  };

  Result run(double width, const std::string& options) const {
    replace_file(solver_.path("s.csv"), source_table(width));
    std::vector<std::string> words = split(
        options + " -levels all -final_time 3d -n 200 -output_grid 1 -output_region 0,120,0,70",
        ' ');
    words.insert(words.end(), {"-wind", wind_, "-sources", solver_.path("s.csv"), "-output",
                               solver_.path("a.nc")});
    Result result{solver_.run(words), {}};
    const ClassicFile file(solver_.path("a_grid.nc"), "the grid", ClassicFile::Mode::read);
    const std::vector<double> areas = file.get("area", {0, file.length("lat")});
    result.columns = file.get("ash_column", {0, 1});
    for (std::size_t c = 0; c < areas.size(); ++c) result.columns[c] *= std::sqrt(areas[c]);
    return result;
  }

 private:
  std::string wind_;
  SolverProcess solver_;
};

double squared_error(std::span<const double> values, std::span<const double> exact) {
  double miss = 0;
  double size = 0;
  for (std::size_t c = 0; c < exact.size(); ++c) {
    miss += std::pow(values[c] - exact[c], 2);
    size += exact[c] * exact[c];
  }
  return miss / size;
}

}  // namespace

std::string time_releases(const BenchmarkSettings& settings) {
  struct Trial {
    const char* name;
    double width;
    const char* options;
    const char* step;
    std::vector<double> counts;
    double converged_count;
  };
  const ReleaseRuns runs(settings.release_wind);
  Table table({"source", "particles", "step", "l2 of 1 degree columns", "seconds"});
  for (const Trial& trial : {Trial{"a point", 0, "", "3h", {300, 3000}, 1e5},
                             Trial{"a point with diffusion",
                                   0,
                                   " -diffusion 5e4 -diffusion_vertical 1",
                                   "6h",
                                   {30e3, 170e3},
                                   4e6},
                             Trial{"a Gaussian of 200 km", 200, "", "6h", {1e4, 1e5}, 2e6}}) {
    const auto options = [&](double count, const char* step, int seed) {
      return fmt::format("-particles {:.0f} -dt {} -seed {}{}", std::ceil(settings.scale * count),
                         step, seed, trial.options);
    };
    const std::vector<double> converged =
        runs.run(trial.width, options(trial.converged_count, "90min", 0)).columns;
    for (const double count : trial.counts) {
      double seconds = HUGE_VAL;
      double squares = 0;
      for (int seed = 1; seed <= settings.repeats; ++seed) {
        const ReleaseRuns::Result result = runs.run(trial.width, options(count, trial.step, seed));
        seconds = std::min(seconds, result.seconds);
        squares += squared_error(result.columns, converged) / settings.repeats;
      }
      table.add({trial.name, fmt::format("{:.0f}", std::ceil(settings.scale * count)), trial.step,
                 fmt::format("{:.4f}", std::sqrt(squares)), fmt::format("{:.3g}", seconds)});
    }
  }
  return table.markdown();
}

}  // namespace spindrift
