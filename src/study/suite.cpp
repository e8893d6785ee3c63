#include <fmt/format.h>

#include <algorithm>

#include "cases/tracers.hpp"
#include "cli/drive.hpp"
#include "geometry/sphere.hpp"
#include "io/write/formats.hpp"
#include "parallel/files.hpp"
#include "parallel/stream.hpp"
#include "plot/chart.hpp"
#include "run/run_state.hpp"
#include "study/studies.hpp"
#include "study/table.hpp"

namespace spindrift {
namespace {

using Style = PlotSeries::Style;

/// The l2 error of the cosine bells that defines the minimal resolution.
constexpr double just_resolved = 0.033;

std::string scientific(double value) { return fmt::format("{:.3e}", value); }

/// Where a curve of error against spacing crosses that error, by a power law through the nearest
/// two.
std::string minimal_resolution(const PlotSeries& bells) {
  if (bells.x.size() < 2) return "needs two sizes";
  if (*std::max_element(bells.y.begin(), bells.y.end()) < just_resolved / 1000)
    return "far coarser than any of these sizes";
  std::size_t k = 1;
  while (k + 1 < bells.x.size() && bells.y[k] > just_resolved) ++k;
  const double share =
      std::log(just_resolved / bells.y[k - 1]) / std::log(bells.y[k] / bells.y[k - 1]);
  const double degrees = bells.x[k - 1] * std::pow(bells.x[k] / bells.x[k - 1], share);
  return fmt::format("{:.2f} degrees (N = {:.0f}){}", degrees,
                     4 * pi / std::pow(degrees * one_degree, 2),
                     share < 0 || share > 1 ? ", extrapolated" : "");
}

/// One period of the suite's flow, with these tracers on n nodes.
Problem suite_problem(const SuiteStudy& study, std::int64_t n, std::vector<std::string> tracers) {
  Problem problem = standard_problem("lauritzen", n);
  problem.nodes = GeneratedNodes{study.generator, n};
  problem.tracers.items = std::move(tracers);
  problem.time.steps = study.steps;
  problem.scheme = study.scheme;
  problem.controls = study.controls;
  return problem;
}

Table converge(MPI_Comm comm, const SuiteStudy& study, PlotPanel& panel) {
  const std::vector<std::string> tracers{"gaussian_hills", "cosine_bells", "slotted_cylinders"};
  panel = {"Convergence", {"node spacing (degrees)", true}, {"relative l2 error", true}};
  for (const std::string& name : tracers) panel.series.push_back({name});
  Table table({"N", "degrees", "steps", "seconds", "hills l2", "order", "bells l2", "order",
               "cylinders l2", "order"});
  for (const std::int64_t n : study.sizes) {
    const Report report = simulate(comm, suite_problem(study, n, tracers), study.review);
    const double degrees = mean_spacing(report.nodes) / one_degree;
    Table::Row row{std::to_string(report.nodes), fmt::format("{:.3f}", degrees),
                   std::to_string(report.steps), fmt::format("{:.2f}", report.seconds.total)};
    for (std::size_t f = 0; f < panel.series.size(); ++f) {
      PlotSeries& series = panel.series[f];
      const double error = report.tracers[f].errors->l2;
      row.push_back(scientific(error));
      // A map's error on a formula does not depend on the nodes, so it has no order.
      row.push_back(series.x.empty() || report.map
                        ? ""
                        : fmt::format("{:.1f}", std::log(error / series.y.back()) /
                                                    std::log(degrees / series.x.back())));
      series.x.push_back(degrees);
      series.y.push_back(error);
    }
    table.add(row);
  }
  return table;
}

/// Sends the first rank some thousands of the pairs that are off the background.
void sample_pairs(const Cloud& cloud, std::span<const Field> tracers, PlotSeries& pairs) {
  const std::size_t stride = cloud.size() / 100'000 + 1;
  std::vector<double> numbers;
  for (std::size_t i = 0; i < cloud.points().size(); i += stride) {
    if (std::abs(tracers[0].values()[i] - 0.1) < 1e-4) continue;
    numbers.insert(numbers.end(), {tracers[0].values()[i], tracers[1].values()[i]});
  }
  stream_to_first(cloud.comm(), numbers, 2, [&](Range /*rows*/, std::span<const double> some) {
    for (std::size_t k = 0; k < some.size(); ++k)
      (k % 2 == 0 ? pairs.x : pairs.y).push_back(some[k]);
  });
}

PlotPanel mixing_panel(PlotSeries pairs) {
  PlotSeries curve{.label = "initial curve", .style = Style::dashed};
  for (int k = 10; k <= 100; ++k) {
    curve.x.push_back(k / 100.0);
    curve.y.push_back(correlated(k / 100.0));
  }
  return {"Mixing at T/2", {"cosine bells"}, {"correlated bells"}, {std::move(pairs), curve}};
}

}  // namespace

void run_suite(MPI_Comm comm, const SuiteStudy& study) {
  const std::string& prefix = study.prefix;
  check_writable(comm, prefix + ".png");
  warn_of_font_trouble(comm, Warnings());
  std::vector<PlotPanel> panels(1);
  const Table convergence = converge(comm, study, panels[0]);

  Problem problem = suite_problem(study, study.sizes.back(), {"cosine_bells", "correlated_bells"});
  problem.time.final_time = flow_period / 2;
  if (study.steps) problem.time.steps = (*study.steps + 1) / 2;
  Run run = set_up(Inputs(comm, problem));
  const Report half = drive(run, study.review);
  PlotSeries pairs{.style = Style::scatter};
  sample_pairs(state_of(run).cloud(), state_of(run).tracers().present, pairs);

  const std::vector<double> thresholds = filament_thresholds();
  const std::vector<double>& kept = half.tracers[0].filaments;
  Table filaments({"threshold", "area kept (%)"});
  for (std::size_t k = 0; k < kept.size(); ++k) {
    filaments.add({fmt::format("{:.2f}", thresholds[k]), fmt::format("{:.1f}", kept[k])});
  }
  Table mixing({"l_r", "l_u", "l_o"});
  mixing.add({scientific(half.mixing->real), scientific(half.mixing->unmixing),
              scientific(half.mixing->overshooting)});
  // The last threshold is the peak itself, which no node has at the start.
  panels.push_back(
      {"Filaments at T/2",
       {"threshold"},
       {"area kept (%)"},
       {{"", {thresholds.begin(), thresholds.end() - 1}, {kept.begin(), kept.end() - 1}},
        {"exact", {0.1, 0.95}, {100, 100}, Style::dashed}}});
  panels.push_back(mixing_panel(std::move(pairs)));

  const std::string text = fmt::format(
      "Convergence\n\n{}\nMinimal resolution: {}\n\nFilaments at T/2, N = {}\n\n{}\nMixing at "
      "T/2\n\n{}",
      convergence.markdown(), minimal_resolution(panels[0].series[1]), half.nodes,
      filaments.markdown(), mixing.markdown());
  say(comm, text);
  write_text(comm, prefix + ".md", text);
  write_text(comm, prefix + "_convergence.csv", convergence.csv());
  write_text(comm, prefix + "_filaments.csv", filaments.csv());
  write_text(comm, prefix + "_mixing.csv", mixing.csv());
  on_first_rank(comm, [&] {
    write_plot(prefix + ".png", panels, "The standard suite: " + state_of(run).plan().name());
  });
}

}  // namespace spindrift
