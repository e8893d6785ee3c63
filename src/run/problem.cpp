#include "run/problem.hpp"

#include <algorithm>

#include "cases/cases.hpp"
#include "cases/terminator.hpp"
#include "io/read/formula.hpp"
#include "parallel/profile.hpp"
#include "run/run_state.hpp"
#include "transport/transport.hpp"

namespace spindrift {

Problem standard_problem(const std::string& test_case, std::int64_t n) {
  return {.nodes = GeneratedNodes{.n = n},
          .wind = CaseWind{test_case},
          .tracers = {.test_case = test_case}};
}

Inputs::Inputs(MPI_Comm comm, Problem problem)
    : comm_(comm), problem_(std::move(problem)), wind_(chosen_wind()) {
  try {
    domain_ = wind_.domain() & problem_.region;
  } catch (const Error&) {
    fail("-region is {}, and the wind covers {}; give a region that has some of that",
         data_of(problem_.region).describe(), data_of(wind_.domain()).describe());
  }
  if (const auto plan = plan_scheme(problem_.scheme); !plan->takes_coasts())
    refuse_coasts(plan->name(), domain_);
  problem_.controls.levels = choose_levels(problem_.levels, wind_);
  check_levels(problem_.controls.levels, wind_);
  read_tables();
  tracers_ = chosen_tracers();
  for (const std::string& doubt : doubt_levels(
           problem_.levels, wind_,
           !problem_.processes.settling_speeds.empty() || !problem_.processes.dry_speeds.empty()))
    problem_.controls.warnings.add(comm, doubt);
  (void)final_time_of(problem_.time, model_of(wind_).origin);
  TracerSet tracers = names_only();
  processes_ =
      chosen_processes(problem_.processes, tracers.names, tracers.levels, model_of(wind_).origin);
  Processes trial;
  for (const ProcessSettings& process : processes_) {
    check_places(process, domain_);
    trial.add(comm, process, tracers, model_of(wind_).origin);
  }
  puffed_ = trial.puffed(tracers.names);
  std::ranges::copy(trial.files(), std::back_inserter(problem_.other_inputs));
}

void Inputs::read_tables() {
  // Every rank parses the same bytes, and so throws and warns alike.
  const SiteContext context{
      model_of(wind_).origin, problem_.controls.levels,
      [&](const std::string& text) { problem_.controls.warnings.add(comm_, text); }, domain_};
  if (const std::string& path = problem_.processes.source_table; !path.empty()) {
    std::ranges::move(parse_sources(read_shared(comm_, "-sources", path), path, context),
                      std::back_inserter(problem_.processes.sources));
    problem_.other_inputs.push_back(path);
  }
  if (const std::string& path = problem_.station_table; !path.empty()) {
    stations_ = parse_stations(read_shared(comm_, "-stations", path), path, context);
    problem_.other_inputs.push_back(path);
  }
}

std::vector<InitialTracer> Inputs::chosen_tracers() const {
  std::vector<InitialTracer> tracers;
  for (std::size_t s = 0; problem_.footprint && s < stations_.size(); ++s)
    tracers.push_back({stations_[s].name, [](Point /*x*/) { return 0.0; }});
  if (problem_.footprint || problem_.paths_alone) return tracers;
  return with_process_tracers(
      initial_tracers(problem_.tracers, model_of(wind_).origin, wind_.levels().has_pressure()),
      problem_.tracers, problem_.processes);
}

TracerSet Inputs::names_only() const {
  TracerSet set;
  set.levels = problem_.controls.levels;
  for (const InitialTracer& tracer : tracers_) set.names.push_back(tracer.name);
  for (const ProcessSettings& process : processes_) {
    if (std::holds_alternative<Settling>(process) || std::holds_alternative<Beaching>(process))
      set.deposits = std::max<std::size_t>(set.deposits, 1);
    if (std::holds_alternative<DryDeposition>(process) || std::holds_alternative<Washout>(process))
      set.deposits = 3;
  }
  set.footprints = problem_.footprint.has_value();
  return set;
}

Wind Inputs::chosen_wind() {
  if (problem_.own_wind) return *problem_.own_wind;
  if (const auto* test = std::get_if<CaseWind>(&problem_.wind)) {
    const Wind wind = find_case(test->name).wind();
    return test->backward ? reversed(wind) : wind;
  }
  if (const auto* formulas = std::get_if<FormulaWind>(&problem_.wind)) {
    Wind wind = wind_formula(formulas->east, formulas->north);
    model_of(wind).origin = {
        .description = "from formulas",
        .final_time = formulas->final_time,
        .options = {{"-wind_east_expr", formulas->east}, {"-wind_north_expr", formulas->north}}};
    return formulas->backward ? reversed(wind) : wind;
  }
  WindSettings settings = std::get<WindSettings>(problem_.wind);
  settings.duration = problem_.time.final_time;
  const std::optional<BoundaryLayer>& layer = problem_.processes.boundary_layer;
  settings.mixing_height = layer && !layer->height;
  settings.rain = !problem_.processes.washouts.empty();
  // A wind apart from its mesh needs the nodes early, and the run then takes the same ones.
  if (has_own_mesh())
    settings.nodes = [this] {
      return cloud_.emplace(make_nodes(Domain(), earth_radius, node_seconds_));
    };
  return open_wind(comm_, settings, problem_.controls.warnings);
}

Cloud Inputs::make_nodes(const Domain& domain, double radius, double& seconds) const {
  const Event event("SpdNodes", &seconds);
  if (!problem_.own_nodes)
    return make_cloud(comm_, problem_.nodes, problem_.controls.warnings, domain, radius);
  const Cloud& own = *problem_.own_nodes;
  if (problem_.own_wind || domain.is_globe()) return own;
  return Cloud::from_points(comm_, data_of(own).rows, domain & own.domain());
}

std::vector<std::string> Inputs::paths() const {
  std::vector<std::string> paths = model_of(wind_).origin.files;
  if (const auto* file = std::get_if<NodeFile>(&problem_.nodes)) paths.push_back(file->path);
  for (const InitialTracer& tracer : tracers_) {
    if (!tracer.path.empty()) paths.push_back(tracer.path);
  }
  paths.insert(paths.end(), problem_.other_inputs.begin(), problem_.other_inputs.end());
  return paths;
}

void Inputs::check(const FileSettings& files) const {
  Outputs trial(comm_, model_of(wind_).origin, domain_, "", problem_.controls.warnings);
  trial.protect(paths());
  trial.try_files(files, names_only());
}

Run Inputs::make_run(const SolverOptions& options) const {
  const double radius = model_of(wind_).origin.radius.value_or(earth_radius);
  if (const auto* nodes = std::get_if<GeneratedNodes>(&problem_.nodes);
      nodes && !problem_.own_nodes) {
    const auto plan = plan_scheme(problem_.scheme);
    if (nodes->spacing) check_node_count(count_in(*nodes, domain_, radius));
    check_capacity(comm_, *plan, count_in(*nodes, domain_, radius), problem_.controls.levels,
                   tracers_.size(), puffed_);
  }
  double node_seconds = node_seconds_;
  const Cloud cloud =
      cloud_ && domain_.is_globe() ? *cloud_ : make_nodes(domain_, radius, node_seconds);

  Run run(cloud, wind_, problem_.scheme, problem_.time, problem_.controls, options);
  state_of(run).count_from(began_, node_seconds);
  state_of(run).presume(problem_.presumed);
  add_tracers(run, tracers_, has_own_mesh(), problem_.controls.warnings);
  for (const InitialTracer& tracer : tracers_) {
    if (tracer.centre && problem_.processes.inflows.empty() &&
        !data_of(domain_).is_deeper(*tracer.centre,
                                    900 * problem_.tracers.blob.value().radius_km / radius))
      problem_.controls.warnings.add(comm_,
                                     "-blob reaches the edge of the region, so the air that enters "
                                     "there keeps bringing it in; give -inflow 0");
  }
  state_of(run).set_stations(stations_);
  if (problem_.footprint) state_of(run).add_footprints(*problem_.footprint);
  if (find_case(problem_.tracers.test_case).reacts && !problem_.footprint && !problem_.paths_alone)
    run.add_process(make_terminator(cloud, problem_.controls.levels.count(),
                                    model_of(wind_).origin.radius.has_value()));
  for (const ProcessSettings& process : processes_) run.add_process(process);
  return run;
}

}  // namespace spindrift
