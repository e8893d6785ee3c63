#include <algorithm>
#include <cmath>

#include "cli/drive.hpp"
#include "io/write/formats.hpp"
#include "parallel/files.hpp"
#include "parallel/mpi.hpp"
#include "parallel/petsc.hpp"
#include "parallel/stream.hpp"
#include "plot/chart.hpp"
#include "study/studies.hpp"
#include "study/table.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// What PETSc has logged so far for an event in the stepping stage.
KernelUse logged(const char* name) {
  PetscLogStage stage = -1;
  check(PetscLogStageGetId("Stepping", &stage));
  PetscLogEvent event = -1;
  if (stage < 0 || PetscLogEventGetId(name, &event) != petsc_success || event < 0) return {};
  PetscEventPerfInfo info{};
  check(PetscLogEventGetPerfInfo(stage, event, &info));
  return {static_cast<double>(info.count), info.time};
}

Measurement measure(MPI_Comm comm, const Problem& problem, const OptionReview& review) {
  Measurement run{.shared_cores = cores_are_shared(comm)};
  if (!run.shared_cores) {
    run.bandwidth = memory_bandwidth(comm);
    run.reduction = reduction_time(comm);
  }
  const std::pair<const char*, KernelUse*> kernels[] = {
      {"MatMult", &run.products}, {"PCApply", &run.preconditioner}, {"SpdPatches", &run.patches}};
  for (const auto& [name, use] : kernels) *use = logged(name);
  forget_peak_memory();
  run.report = simulate(comm, problem, review);
  for (const auto& [name, use] : kernels) {
    const KernelUse now = logged(name);
    *use = {now.calls - use->calls, now.seconds - use->seconds};
  }
  return run;
}

/// The result is known on the first `ranks` ranks. The rest sleep meanwhile. Collective.
Measurement measure_on(MPI_Comm comm, int ranks, const Problem& problem,
                       const OptionReview& review) {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(comm, rank_of(comm) < ranks ? 0 : MPI_UNDEFINED, 0, &part));
  Measurement run;
  std::string failure;
  if (part != MPI_COMM_NULL) {
    try {
      run = measure(part, problem, review);
    } catch (const Error& error) {
      failure = error.what();
    }
    check_mpi(MPI_Comm_free(&part));
  }
  wait_quietly(comm);
  broadcast(comm, failure);
  if (!failure.empty()) throw Error(failure);
  return run;
}

/// How many times more work was done in a second than on one rank.
double speed_up(const Measurement& serial, const Measurement& run, double Seconds::*stage) {
  return serial.report.seconds.*stage / run.report.seconds.*stage *
         static_cast<double>(run.report.nodes) / static_cast<double>(serial.report.nodes);
}

Table tabulate(std::span<const Measurement> runs) {
  Table table({"ranks", "nodes", "nodes_s", "search_s", "weights_s", "setup_s", "stepping_s",
               "total_s", "speedup", "efficiency", "bandwidth_efficiency", "iterations",
               "imbalance", "halo", "memory_mb", "shared_cores"});
  const auto fixed = [](double value) { return fmt::format("{:.3f}", value); };
  for (const Measurement& run : runs) {
    const Report& r = run.report;
    const Seconds& s = r.seconds;
    const double gain = speed_up(runs[0], run, &Seconds::total);
    table.add({std::to_string(r.ranks), std::to_string(r.nodes), fixed(s.nodes), fixed(s.search),
               fixed(s.weights), fixed(s.setup), fixed(s.stepping), fixed(s.total), fixed(gain),
               fixed(gain / r.ranks),
               run.shared_cores ? "" : fixed(run.bandwidth / runs[0].bandwidth),
               fixed(static_cast<double>(r.iterations) / static_cast<double>(r.steps)),
               fixed(static_cast<double>(r.most_nodes * r.ranks) / static_cast<double>(r.nodes)),
               std::to_string(r.halo), fmt::format("{:.0f}", r.peak_memory_mb),
               run.shared_cores ? "yes" : "no"});
  }
  return table;
}

std::vector<PlotPanel> panels_of(std::span<const Measurement> runs) {
  PlotAxis ranks{"ranks", true};
  for (const Measurement& run : runs) ranks.ticks.push_back(run.report.ranks);
  const auto series = [&](const char* label, const auto& value) {
    PlotSeries line{label, ranks.ticks};
    for (const Measurement& run : runs) line.y.push_back(value(run));
    return line;
  };
  std::vector<PlotPanel> panels{{"Time", ranks, {"seconds", true}},
                                {"Efficiency", ranks, {"%", false, 0}},
                                {"Memory of the largest rank", ranks, {"MB", false, 0}}};
  const std::pair<const char*, double Seconds::*> stages[] = {
      {"total", &Seconds::total}, {"stepping", &Seconds::stepping}, {"set-up", &Seconds::setup}};
  for (const auto& stage : stages) {
    panels[0].series.push_back(
        series(stage.first, [&](const auto& run) { return run.report.seconds.*stage.second; }));
    panels[1].series.push_back(series(stage.first, [&](const auto& run) {
      return 100 * speed_up(runs[0], run, stage.second) / run.report.ranks;
    }));
  }
  panels[1].series.push_back(
      {"ideal", {1, ranks.ticks.back()}, {100, 100}, PlotSeries::Style::dashed});
  panels[2].series.push_back(series("", [](const auto& run) { return run.report.peak_memory_mb; }));
  return panels;
}

/// Nodes for each rank, a map's among them, and the Courant number stay as they were in the run on
/// one rank.
Problem weakly_scaled(MPI_Comm comm, Problem problem, const Report& serial, int ranks) {
  std::get<GeneratedNodes>(problem.nodes).n *= ranks;
  if (auto* map = std::get_if<FlowMapSettings>(&problem.scheme)) {
    const auto nodes = static_cast<double>(serial.map ? serial.map->nodes : 0);
    map->nodes = std::llround(global_max(comm, nodes)) * ranks;
  }
  problem.time = {.final_time = global_max(comm, serial.final_time) / std::sqrt(ranks),
                  .steps = std::llround(global_max(comm, static_cast<double>(serial.steps)))};
  return problem;
}

}  // namespace

void run_scaling(MPI_Comm comm, const Problem& problem, const ScalingStudy& study) {
  if (const auto* file = std::get_if<NodeFile>(&problem.nodes); study.weak && file != nullptr)
    fail("a weak study needs generated nodes, not the file {}", file->path);
  check_writable(comm, study.prefix + ".csv", Inputs(comm, problem).paths());
  warn_of_font_trouble(comm, Warnings());
  check(PetscLogDefaultBegin());
  std::vector<int> counts;
  for (int ranks = 1; ranks < size_of(comm); ranks *= 2) counts.push_back(ranks);
  counts.push_back(size_of(comm));

  std::vector<Measurement> runs(counts.size());
  for (int repeat = 0; repeat < study.repeats; ++repeat) {
    for (std::size_t k = 0; k < counts.size(); ++k) {
      Measurement run = measure_on(
          comm, counts[k],
          study.weak && k > 0 ? weakly_scaled(comm, problem, runs[0].report, counts[k]) : problem,
          study.review);
      say(comm, fmt::format("{} of {} ranks: {:.3f} s\n", counts[k], size_of(comm),
                            run.report.seconds.total));
      run.bandwidth = runs[k].bandwidth = std::max(run.bandwidth, runs[k].bandwidth);
      if (repeat == 0 || run.report.seconds.total < runs[k].report.seconds.total) runs[k] = run;
    }
  }

  std::string text;
  std::string csv;
  on_first_rank(comm, [&] {
    const auto shared =
        std::find_if(runs.begin(), runs.end(), [](const auto& run) { return run.shared_cores; });
    std::string title = study.weak ? "Weak scaling" : "Strong scaling";
    if (shared != runs.end()) {
      title += fmt::format(": from {} ranks on, ranks share cores and times mean nothing",
                           shared->report.ranks);
    }
    const Table table = tabulate(runs);
    text =
        fmt::format("{}\n\n{}\n{}", title, table.markdown(), model_report(runs, study.projection));
    csv = table.csv();
    write_plot(study.prefix + ".png", panels_of(runs), title);
  });
  say(comm, "\n" + text);
  write_text(comm, study.prefix + ".md", text);
  write_text(comm, study.prefix + ".csv", csv);
}

}  // namespace spindrift
