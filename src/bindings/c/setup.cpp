#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "bindings/c/session.hpp"
#include "geometry/rim.hpp"
#include "geometry/sphere.hpp"
#include "options/arguments.hpp"
#include "parallel/collective.hpp"
#include "parallel/database.hpp"
#include "parallel/petsc.hpp"
#include "run/schemes/plan.hpp"
#include "run/solver_options.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

/// Ranks that were told different things would make different calls, and hang. Collective.
void check_same(MPI_Comm comm, const char* what, const std::string& here) {
  std::string first = here;
  broadcast(comm, first);
  collectively(comm, [&] {
    if (here != first) {
      fail("the {} are '{}' on rank 0, but '{}' on rank {}; give every rank the same", what, first,
           here, rank_of(comm));
    }
  });
}

void check_setup(MPI_Comm comm, const Setup& setup) {
  collectively(comm, [&] {
    if (!setup.failure.empty()) fail("{}", setup.failure);
  });
  std::vector<std::string> parts;
  if (setup.nodes) parts.emplace_back("nodes");
  if (setup.wind) parts.emplace_back(setup.wind->function != nullptr ? "wind" : "wind arrays");
  if (setup.wind && setup.wind->traits.steady) parts.emplace_back("steady");
  if (setup.wind && setup.wind->traits.nondivergent) parts.emplace_back("nondivergent");
  if (const Levels& levels = setup.levels; levels.has_pressure()) {
    parts.push_back(fmt::format("levels {} from {} to {}", fmt::join(levels.pressures(), " "),
                                levels.ground(), levels.top()));
  }
  for (const std::string& name : setup.tracers) parts.push_back("tracer " + name);
  for (const SourceRows& rows : setup.sources) {
    double sum = 0;
    for (const Release& one : rows.sources.releases)
      sum = 0.9 * sum + dot(one.place, {1, 2, 3}) + std::log1p(std::abs(one.rate)) + one.start +
            one.duration + one.pressure + one.top + one.radius;
    parts.push_back(fmt::format("{} sources of {} that sum to {:.10g}",
                                rows.sources.releases.size(), rows.sources.tracer, sum));
  }
  check_same(comm, "parts of your own", fmt::to_string(fmt::join(parts, ", ")));
  if (setup.levels.has_pressure() && !setup.wind)
    fail("levels of your own need a wind of your own; with any other wind, give -levels");
}

/// `resolution` gets that of the caller's wind, in radians, if the options give one.
Job read_options(MPI_Comm comm, const std::string& text, const Setup& setup, double& resolution) {
  check_same(comm, "options", text);
  Arguments arguments(split_command("spindrift " + text));
  arguments.expand_files(comm);
  arguments.refuse_stray();
  if (arguments.version || is_among("-help", arguments.words))
    fail("-help and -version are for the program; run spindrift -help to list the options");
  arguments.insert(comm);
  OptionReview review({}, setup.warnings);
  review.files = arguments.files;
  OptionTable option(comm, review);
  Job job =
      Job::read(option, {setup.wind.has_value(), !setup.tracers.empty(), !setup.sources.empty()});
  if (setup.wind) {
    resolution = one_degree *
                 option("-wind_resolution", "DEGREES", "the spacing of the data behind your wind")
                     .positive()
                     .value_or(0);
  }
  arguments.review(option);
  for (const std::string& name : unread_options()) {
    if (!is_for_a_solver(name))
      option.idle(name, "it is for the whole process, so put it in PETSC_OPTIONS");
  }
  if (setup.wind && Option("-levels").given())
    fail("the run has a wind of your own, and so its levels; drop -levels");
  if (setup.nodes) {
    for (const char* name : {"-nodes", "-n"}) option.idle(name, "the run has nodes of your own");
  }
  return job;
}

NodalWind wind_from_arrays(MPI_Comm comm, Problem& problem, const Levels& levels, WindTraits traits,
                           double radius) {
  if (!problem.time.dt && !problem.time.steps)
    fail("no step can be chosen for a wind that comes as arrays; give -dt or -steps");
  if (!problem.own_nodes) {
    if (const auto* nodes = std::get_if<GeneratedNodes>(&problem.nodes))
      check_capacity(comm, *plan_scheme(problem.scheme), count_in(*nodes, problem.region, radius),
                     levels);
    problem.own_nodes =
        make_cloud(comm, problem.nodes, problem.controls.warnings, problem.region, radius);
  }
  return levels.has_pressure() ? NodalWind(*problem.own_nodes, levels, traits, radius)
                               : NodalWind(*problem.own_nodes, traits);
}

}  // namespace

std::vector<Point> points_at(std::span<const double> lon, std::span<const double> lat) {
  std::vector<Point> points(lon.size());
  for (std::size_t i = 0; i < lon.size(); ++i) {
    // A pole that was worked out in single precision may lie a little beyond 90°.
    if (!std::isfinite(lon[i]) || !(std::abs(lat[i]) < 90.0001)) {
      fail("a point has longitude {} and latitude {}; give degrees, with latitudes from -90 to 90",
           lon[i], lat[i]);
    }
    points[i] = from_lon_lat(lon[i] * one_degree, lat[i] * one_degree);
  }
  return points;
}

Job read_callers_job(MPI_Comm comm, const std::string& options, const Setup& setup,
                     std::optional<NodalWind>& arrays) {
  check_setup(comm, setup);
  double resolution = 0;
  Job job = read_options(comm, options, setup, resolution);
  Problem& problem = job.problem;
  problem.tracers.own = setup.tracers;
  problem.processes.sources = setup.sources;
  if (setup.levels.has_pressure() && setup.levels.ground() <= 1100) {
    job.review.warnings().add(
        comm,
        fmt::format("your levels put the ground at {} Pa; if those are hPa, multiply them by 100",
                    setup.levels.ground()));
  }
  if (setup.nodes)
    problem.own_nodes =
        Cloud::from_points(comm, *setup.nodes, problem.region & domain_covered(comm, *setup.nodes));
  if (!setup.wind) return job;

  const double radius = std::get<WindSettings>(problem.wind).radius.value_or(earth_radius);
  CallersWind given = *setup.wind;
  given.traits.resolution = resolution;
  const Wind wind =
      given.function != nullptr
          ? wind_from_function(given, setup.levels, radius)
          : arrays.emplace(wind_from_arrays(comm, problem, setup.levels, given.traits, radius));
  model_of(wind).origin.radius = radius;
  problem.own_wind = wind;
  return job;
}

}  // namespace spindrift
