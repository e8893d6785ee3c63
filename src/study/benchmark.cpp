#include <cstdio>
#include <limits>

#include "cli/drive.hpp"
#include "geometry/cloud_data.hpp"
#include "run/schemes/plan.hpp"
#include "study/studies.hpp"
#include "study/table.hpp"
#include "support/fail.hpp"
#include "support/simd.hpp"

namespace spindrift {
namespace {

struct Least {
  double value = std::numeric_limits<double>::infinity();

  void take(double seconds) { value = std::min(value, seconds); }
};

std::string fixed(double value) { return fmt::format("{:.3g}", value); }

/// Seconds for one product by PETSc's own kernel, with the pattern of the paper's system.
double stock_product(std::int64_t n) {
  const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_SELF, n);
  const Operators operators = assemble(cloud, Gmls{});
  const Field x(cloud, 1);
  const Field y(cloud);
  constexpr int products = 300;
  const double start = MPI_Wtime();
  for (int k = 0; k < products; ++k) check(MatMult(operators.east(), x.vec(), y.vec()));
  return (MPI_Wtime() - start) / products;
}

Table step_costs(const BenchmarkSettings& options) {
  Table table({"case", "N", "steps", "l2_abs", "iterations a step", "us a step", "us a MatMult",
               "MatMults a step"});
  struct Trial {
    const char* test_case;
    double nodes;
    double steps;
  };
  for (const auto& [test_case, nodes, steps] :
       {Trial{"solid_body", 19600, 1000}, Trial{"deformational", 6400, 2000}}) {
    const std::int64_t n = std::llround(options.scale * nodes);
    Problem problem = standard_problem(test_case, n);
    problem.time.steps = std::llround(steps);
    Least step;
    Least product;
    Report report;
    for (int k = 0; k < options.repeats; ++k) {
      product.take(stock_product(n));
      report = simulate(MPI_COMM_SELF, problem);
      step.take(report.seconds.stepping / steps);
    }
    table.add({test_case, std::to_string(n), std::to_string(report.steps),
               fmt::format("{:.3e}", report.tracers[0].errors->l2_abs),
               fixed(static_cast<double>(report.iterations) / steps), fixed(1e6 * step.value),
               fixed(1e6 * product.value), fixed(step.value / product.value)});
  }
  return table;
}

SetupTimes run_peer(const std::string& command) {
  SetupTimes times;
  int found = 0;
  FILE* output = popen(command.c_str(), "r");
  for (char line[1024]; output != nullptr && std::fgets(line, sizeof(line), output) != nullptr;) {
    found = std::sscanf(line, "%lf %lf", &times.search, &times.weights);
  }
  if (output == nullptr || pclose(output) != 0 || found != 2) {
    fail("-peer '{}' must succeed, and print the seconds of its search and its weights last",
         command);
  }
  return times;
}

Table setup_costs(const BenchmarkSettings& options) {
  const auto n = std::llround(options.scale * 1e5);
  Least ours[3];  // search, GMLS, MKLS
  Least peer[2];
  for (int k = 0; k < options.repeats; ++k) {
    // A virtual machine hands idle memory back to its host, so whatever runs first after the peer
    // pays to get it again. Each method also has a later turn.
    for (const Method& method : {Method(Gmls{}), Method(Mkls{}), Method(Gmls{})}) {
      const Cloud cloud = Cloud::phyllotaxis(MPI_COMM_SELF, n);
      assemble(cloud, method);
      ours[0].take(data_of(cloud).seconds.search);
      ours[1 + method.index()].take(data_of(cloud).seconds.weights);
    }
    if (options.peer.empty()) continue;
    const SetupTimes times = run_peer(options.peer);
    peer[0].take(times.search);
    peer[1].take(times.weights);
  }
  Table table({"stage", "N", "us a node", "peer's us a node", "peer over ours"});
  const char* stages[] = {"search", "GMLS weights", "MKLS weights"};
  for (int s = 0; s < 3; ++s) {
    const double theirs = peer[std::min(s, 1)].value;
    const double per_node = 1e6 / static_cast<double>(n);
    table.add({stages[s], std::to_string(n), fixed(per_node * ours[s].value),
               options.peer.empty() ? "" : fixed(per_node * theirs),
               options.peer.empty() ? "" : fixed(theirs / ours[s].value)});
  }
  return table;
}

/// Adds the rows of the case lauritzen with one tracer, and with `several`.
void add_tracer_costs(Table& table, const SchemeSettings& scheme, std::int64_t n,
                      const TimeSettings& time, int several, int repeats) {
  Problem problem = standard_problem("lauritzen", n);
  problem.scheme = scheme;
  problem.time = time;
  const int counts[] = {1, several};
  Least stepping[2];
  Least total[2];
  for (int k = 0; k < 2 * repeats; ++k) {
    problem.tracers.items.assign(counts[k % 2], "gaussian_hills");
    const Seconds seconds = simulate(MPI_COMM_SELF, problem).seconds;
    stepping[k % 2].take(seconds.stepping);
    total[k % 2].take(seconds.total);
  }
  const auto work = static_cast<double>(*time.steps * n);
  for (int c = 0; c < 2; ++c) {
    table.add({plan_scheme(scheme)->name(), std::to_string(counts[c]), std::to_string(n),
               fixed(1e9 * stepping[c].value / work), fixed(stepping[c].value / stepping[0].value),
               fixed(total[c].value / total[0].value)});
  }
}

Table tracer_costs(const BenchmarkSettings& options) {
  Table table({"scheme", "tracers", "N", "ns a node a step", "steps over one tracer's",
               "run over one tracer's"});
  const auto nodes = [&](double n) { return std::llround(options.scale * n); };
  add_tracer_costs(table, SemiLagrangianSettings{}, nodes(60000), {.steps = 35}, 10,
                   options.repeats);
  add_tracer_costs(table, MethodOfLinesSettings{}, nodes(23042), {.final_time = 0.25, .steps = 45},
                   3, options.repeats);
  add_tracer_costs(table, FlowMapSettings{}, nodes(23042), {.steps = 35}, 100, options.repeats);
  return table;
}

/// The error half-way through the case lauritzen, where it cannot have cancelled, and its cost.
Table time_to_accuracy(const BenchmarkSettings& options) {
  Table table({"scheme", "N", "map nodes", "hills l2 at T/2", "seconds"});
  const SchemeSettings schemes[] = {SemiLagrangianSettings{}, FlowMapSettings{.nodes = 1000},
                                    FlowMapSettings{}, FlowMapSettings{.nodes = 12000}};
  for (const SchemeSettings& scheme : schemes) {
    Problem problem = standard_problem("lauritzen", std::llround(options.scale * 23042));
    problem.scheme = scheme;
    problem.time.final_time = flow_period / 2;
    problem.tracers.items = {"gaussian_hills"};
    Least total;
    Report report;
    for (int k = 0; k < options.repeats; ++k) {
      report = simulate(MPI_COMM_SELF, problem);
      total.take(report.seconds.total);
    }
    table.add({plan_scheme(scheme)->name(), std::to_string(report.nodes),
               report.map ? std::to_string(report.map->nodes) : "",
               fmt::format("{:.2e}", report.tracers[0].errors->l2), fixed(total.value)});
  }
  return table;
}

}  // namespace

void run_benchmarks(const BenchmarkSettings& settings) {
  say(MPI_COMM_SELF, fmt::format("One core, {} kernels, the least of {} runs\n", instruction_set(),
                                 settings.repeats));
  if (!settings.against.empty()) return say(MPI_COMM_SELF, "\n" + compare_builds(settings));
  if (!settings.release_wind.empty()) return say(MPI_COMM_SELF, "\n" + time_releases(settings));
  for (const auto measure : {step_costs, setup_costs, tracer_costs, time_to_accuracy}) {
    say(MPI_COMM_SELF, "\n" + measure(settings).markdown());
  }
}

}  // namespace spindrift
