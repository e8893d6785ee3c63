#include <algorithm>
#include <cmath>

#include "cli/drive.hpp"
#include "io/write/formats.hpp"
#include "parallel/files.hpp"
#include "parallel/mpi.hpp"
#include "parallel/petsc.hpp"
#include "parallel/stream.hpp"
#include "plot/chart.hpp"
#include "study/machine.hpp"
#include "study/studies.hpp"
#include "study/table.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// The result is known on the first `ranks` ranks. The rest sleep meanwhile. Collective.
Measurement measure_on(MPI_Comm comm, int ranks, const Job& job) {
  const Subgroup part(comm, rank_of(comm) < ranks ? 0 : MPI_UNDEFINED);
  Measurement run;
  std::string failure;
  try {
    if (part.get() != MPI_COMM_NULL) run = measure(part.get(), job);
  } catch (const Error& error) {
    failure = error.what();
  }
  wait_quietly(comm);
  broadcast(comm, failure);
  if (!failure.empty()) throw Error(failure);
  return run;
}

/// How many times more work was done in a second than in the first run.
double speed_up(const Measurement& first, const Measurement& run, double Seconds::*stage) {
  return first.report.seconds.*stage / run.report.seconds.*stage *
         static_cast<double>(run.report.nodes) / static_cast<double>(first.report.nodes);
}

double efficiency(const Measurement& first, const Measurement& run, double Seconds::*stage) {
  return speed_up(first, run, stage) * first.report.ranks / run.report.ranks;
}

Table tabulate(std::span<const Measurement> runs) {
  Table table({"ranks",
               "nodes",
               "nodes_s",
               "search_s",
               "weights_s",
               "setup_s",
               "stepping_s",
               "total_s",
               "speedup",
               "efficiency",
               "bandwidth_efficiency",
               "iterations",
               "imbalance",
               "halo",
               "memory_mb",
               "shared_cores",
               "collectives",
               "messages",
               "bytes",
               "work_imbalance",
               "wind_s",
               "output_s",
               "checkpoint_s"});
  const auto fixed = [](double value) { return fmt::format("{:.3f}", value); };
  for (const Measurement& run : runs) {
    const Report& r = run.report;
    const Seconds& s = r.seconds;
    const double steps = std::max(run.steps.calls, 1.0);
    table.add({std::to_string(r.ranks),
               std::to_string(r.nodes),
               fixed(s.nodes),
               fixed(s.search),
               fixed(s.weights),
               fixed(s.setup),
               fixed(s.stepping),
               fixed(s.total),
               fixed(speed_up(runs[0], run, &Seconds::total)),
               fixed(efficiency(runs[0], run, &Seconds::total)),
               run.shared_cores ? "" : fixed(run.bandwidth / runs[0].bandwidth),
               fixed(static_cast<double>(r.iterations) / static_cast<double>(r.steps)),
               fixed(static_cast<double>(r.most_nodes * r.ranks) / static_cast<double>(r.nodes)),
               std::to_string(r.halo),
               fmt::format("{:.0f}", r.peak_memory_mb),
               run.shared_cores ? "yes" : "no",
               fixed(run.steps.collectives / steps),
               fixed(run.steps.messages / steps),
               fmt::format("{:.0f}", run.steps.bytes / steps),
               fixed(imbalance_of(run)),
               fixed(run.wind.seconds),
               fixed(run.frames.seconds),
               fixed(run.checkpoints.seconds)});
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
      return 100 * efficiency(runs[0], run, stage.second);
    }));
  }
  panels[1].series.push_back(
      {"ideal", {ranks.ticks.front(), ranks.ticks.back()}, {100, 100}, PlotSeries::Style::dashed});
  panels[2].series.push_back(series("", [](const auto& run) { return run.report.peak_memory_mb; }));
  return panels;
}

/// Each rank has the given nodes. The Courant number and the size of a map stay as they were in the
/// `first` run, if this is not it. Collective.
Job weakly_scaled(MPI_Comm comm, Job job, const Report* first, int ranks, int first_ranks) {
  Problem& problem = job.problem;
  std::get<GeneratedNodes>(problem.nodes).n *= ranks;
  if (first == nullptr) return job;
  if (auto* map = std::get_if<FlowMapSettings>(&problem.scheme))
    map->nodes =
        std::llround(global_max(comm, static_cast<double>(first->map ? first->map->nodes : 0)));
  const double shorter = std::sqrt(static_cast<double>(ranks) / first_ranks);
  problem.time = {.final_time = global_max(comm, first->final_time) / shorter,
                  .steps = std::llround(global_max(comm, static_cast<double>(first->steps)))};
  for (OutputSettings& output : job.files.outputs) {
    if (output.interval) *output.interval /= shorter;
  }
  return job;
}

void check_study(MPI_Comm comm, const Job& job, const ScalingStudy& study) {
  if (const auto* file = std::get_if<NodeFile>(&job.problem.nodes); study.weak && file != nullptr)
    fail("a weak study needs generated nodes, not the file {}", file->path);
  if (study.first_ranks > size_of(comm)) {
    fail("-first_ranks is {}, and the study has {} in all; lower it, or start more ranks",
         study.first_ranks, size_of(comm));
  }
  if (!job.files.restart.empty() || !job.files.summary.empty())
    fail("a study makes many runs from the start, so leave out -restart and -summary");
  std::vector<std::string> taken = Inputs(comm, job.problem).paths();
  taken.push_back(job.files.checkpoint);
  for (const OutputSettings& output : job.files.outputs) taken.push_back(output.path);
  for (const char* extension : {".csv", ".md", ".png"})
    check_writable(comm, study.prefix + extension, taken);
}

}  // namespace

void run_scaling(MPI_Comm comm, const Job& job, const ScalingStudy& study) {
  check_study(comm, job, study);
  warn_of_font_trouble(comm, Warnings());
  check(PetscLogDefaultBegin());
  std::vector<int> counts;
  for (int ranks = study.first_ranks; ranks < size_of(comm); ranks *= 2) counts.push_back(ranks);
  counts.push_back(size_of(comm));

  std::vector<Measurement> runs(counts.size());
  for (int repeat = 0; repeat < study.repeats; ++repeat) {
    for (std::size_t k = 0; k < counts.size(); ++k) {
      const Report* first = k > 0 ? &runs[0].report : nullptr;
      Measurement run =
          measure_on(comm, counts[k],
                     study.weak ? weakly_scaled(comm, job, first, counts[k], counts[0]) : job);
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
    text = fmt::format("{}\n\n    {}\n\n{}\n{}", title, runs[0].report.options, table.markdown(),
                       model_report(runs, study.projection));
    csv = table.csv();
    write_plot(study.prefix + ".png", panels_of(runs),
               shared != runs.end() ? title : title + ": " + runs[0].report.options);
  });
  say(comm, "\n" + text);
  write_text(comm, study.prefix + ".md", text);
  write_text(comm, study.prefix + ".csv", csv);
}

}  // namespace spindrift
