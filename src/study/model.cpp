#include "study/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "approx/patches.hpp"
#include "geometry/sphere.hpp"
#include "study/table.hpp"

// Times for work come from the `first` run, which has the fewest ranks. Counts come from a `sample`
// on more, and are scaled by geometry.

namespace spindrift {
namespace {

/// The length of a region's border, in node spacings: a hemisphere's for two ranks, else a
/// square's.
double border(double nodes, double ranks) {
  return std::sqrt((ranks == 2 ? 2 * pi : 16) * nodes / ranks);
}

double neighbours(double ranks) { return std::min(ranks - 1, 7.0); }

double nodes_each(const Measurement& run) {
  return static_cast<double>(run.report.nodes) / run.report.ranks;
}

/// What the busiest rank does.
struct Load {
  double work = 0;
  double collectives = 0;
  double messages = 0;
  double bytes = 0;
  /// Of all the ranks, to the file system.
  double disk_bytes = 0;

  double network(const Projection& at) const {
    return (messages + collectives * 2 * std::log2(at.ranks)) * at.latency + bytes / at.bandwidth;
  }
  double seconds(const Projection& at) const {
    return work + network(at) + disk_bytes / at.disk_bandwidth;
  }
};

Load step_load(const Measurement& first, const Measurement& sample, const Projection& at) {
  const auto rest = [](const Measurement& run) {
    return run.steps.seconds - run.products.seconds - run.preconditioner.seconds;
  };
  const auto kernel = [&](Cost Measurement::*part) {
    const Cost& rate = first.*part;
    return rate.calls > 0 ? rate.seconds / rate.calls * (sample.*part).calls / sample.steps.calls
                          : 0;
  };
  const double seconds = rest(first) / first.steps.calls + kernel(&Measurement::products) +
                         kernel(&Measurement::preconditioner);
  const double owned = at.nodes / at.ranks;
  const double steps = sample.steps.calls;
  Load load{seconds * owned / nodes_each(first) * imbalance_of(sample) / imbalance_of(first),
            sample.steps.collectives / steps};

  // Halos grow with a region's border, and a flow map's fits not at all.
  const double ranks = sample.report.ranks;
  const double halo_bytes =
      std::max(sample.steps.bytes - sample.visits.bytes - sample.fits.bytes, 0.0);
  load.bytes = (halo_bytes * border(at.nodes, at.ranks) /
                    border(static_cast<double>(sample.report.nodes), ranks) +
                sample.fits.bytes) /
               steps;
  // As regions narrow, more of the points leave them, until all do. With levels they fan out too.
  const double narrowing = std::sqrt(at.ranks / ranks);
  const double tracers = static_cast<double>(sample.report.tracers.size());
  const double each = static_cast<double>(sample.levels) * (sizeof(ColumnTarget) + 24 * tracers);
  load.bytes +=
      owned / steps *
      std::min(sample.visits.bytes / nodes_each(sample) * narrowing, sample.visits.calls * each);
  const double fanning = sample.levels > 1 ? std::max(narrowing - 1, 0.0) : 0;
  load.messages = (sample.steps.messages + fanning * sample.visits.messages) / steps *
                  neighbours(at.ranks) / neighbours(ranks);
  return load;
}

/// One record, on a rank that reads.
Load record_load(const Measurement& first, const Measurement& sample, const Projection& at) {
  const auto readers = [&](double ranks) { return std::min(ranks, sample.record_slices); };
  // A window is a square region with a margin, whose width follows from the bytes that were
  // counted.
  const double ranks = sample.report.ranks;
  const double copies = sample.wind.mean_bytes / sample.wind.calls * ranks * ranks / (ranks - 1) /
                        sample.record_bytes;
  const double margin = std::max(std::sqrt(copies) - 1, 0.0) * std::sqrt(at.ranks / ranks);
  const double sent = sample.record_bytes * std::min(std::pow(1 + margin, 2), at.ranks);
  return {first.wind.seconds / first.wind.calls * readers(first.report.ranks) / readers(at.ranks),
          sample.wind.collectives / sample.wind.calls,
          at.ranks * (1 + std::ceil(sample.record_slices / readers(at.ranks))),
          sent / readers(at.ranks)};
}

/// One frame or checkpoint of so many bytes in the sample. Its values go from nodes to rows, and a
/// rank's rows are a band that crosses more regions as those narrow.
Load file_load(const Measurement& first, const Measurement& sample, Cost Measurement::*part,
               double bytes, const Projection& at) {
  const Cost& counted = sample.*part;
  const double owned = at.nodes / at.ranks;
  return {(first.*part).seconds / (first.*part).calls * owned / nodes_each(first),
          counted.collectives / counted.calls,
          counted.messages / counted.calls * std::sqrt(at.ranks / sample.report.ranks),
          counted.bytes / counted.calls * owned / nodes_each(sample),
          bytes * at.nodes / static_cast<double>(sample.report.nodes)};
}

std::string three_digits(double value) {
  return value < 1000 ? fmt::format("{:.3g}", value) : fmt::format("{:.0f}", value);
}

std::string project_step(std::span<const Measurement> runs, const Projection& target) {
  const Measurement& first = runs.front();
  Table table({"", "ranks", "nodes", "work (ms)", "messages (ms)", "model (ms)",
               "if memory-bound (ms)", "measured (ms)"});
  const auto ms = [](double seconds) { return three_digits(1e3 * seconds); };
  double crowding = 1;
  const auto add = [&](const char* kind, const Measurement& sample, const Projection& at,
                       const std::string& measured) {
    const Load load = step_load(first, sample, at);
    table.add({kind, fmt::format("{:.0f}", at.ranks), fmt::format("{:.0f}", at.nodes),
               ms(load.work), ms(load.network(at)), ms(load.seconds(at)),
               ms(crowding * load.work + load.network(at)), measured});
  };
  for (const Measurement& run : runs.subspan(1)) {
    if (run.shared_cores) continue;
    const Report& report = run.report;
    crowding = std::max(1.0, first.bandwidth / run.bandwidth);
    const Projection here{static_cast<double>(report.nodes), static_cast<double>(report.ranks),
                          run.reduction / (2 * std::log2(report.ranks)), run.bandwidth / 4};
    add("check", run, here, ms(run.steps.seconds / run.steps.calls));
  }
  add("projection", runs.back(), target, "");
  return table.markdown();
}

std::string project_run(const Measurement& first, const Measurement& sample, const Projection& at) {
  Table table({"", "times", "collectives", "messages", "sent (MB)", "written (GB)", "work (s)",
               "network (s)", "disk (s)", "in all (s)"});
  double total = 0;
  const auto add = [&](const char* name, double times, const Load& load) {
    total += times * load.seconds(at);
    Table::Row row{name};
    for (const double value : {times, load.collectives, load.messages, load.bytes / 1e6,
                               load.disk_bytes / 1e9, load.work, load.network(at),
                               load.disk_bytes / at.disk_bandwidth, times * load.seconds(at)})
      row.push_back(three_digits(value));
    table.add(std::move(row));
  };
  const double finer = std::sqrt(at.nodes / static_cast<double>(sample.report.nodes));
  add("step",
      std::ceil(static_cast<double>(sample.report.steps) * (sample.has_courant_limit ? finer : 1)),
      step_load(first, sample, at));
  if (sample.wind.calls > 0)
    add("record of wind", sample.wind.calls, record_load(first, sample, at));
  if (const double frames = sample.frames.calls; frames > 0)
    add("frame", frames,
        file_load(first, sample, &Measurement::frames, sample.frame_bytes / frames, at));
  if (sample.checkpoints.calls > 0) {
    add("checkpoint", sample.checkpoints.calls,
        file_load(first, sample, &Measurement::checkpoints, sample.checkpoint_bytes, at));
  }
  table.add({"total", "", "", "", "", "", "", "", "", three_digits(total)});
  return table.markdown();
}

}  // namespace

std::string model_report(std::span<const Measurement> runs, const Projection& target) {
  const Measurement& first = runs.front();
  const Measurement& sample = runs.back();
  if (sample.report.ranks < 2) return "The model needs a run on two ranks or more.\n";
  if (sample.steps.calls == 0) return "The model needs a PETSc that was built with its log.\n";
  return fmt::format(
      "Model of one step\n\n{}\nThe whole run without its set-up, for {:.3g} nodes on {:.0f} "
      "ranks\n\n{}\n"
      "That is a projection, not a measurement. Counted on {} ranks: calls, messages, bytes, the "
      "imbalance and the files' sizes.\nTimed on {}: the work for each node{}.\nAssumed: a latency "
      "of {:.3g} us, {:.3g} GB/s of network for each rank, {:.3g} GB/s to the disk, and the same "
      "iterations{}.\n",
      project_step(runs, target), target.nodes, target.ranks, project_run(first, sample, target),
      sample.report.ranks, first.report.ranks,
      first.shared_cores ? ", which is too high since cores were shared" : "", 1e6 * target.latency,
      1e-9 * target.bandwidth, 1e-9 * target.disk_bandwidth,
      sample.has_courant_limit ? " and Courant number, so that finer nodes take more steps" : "");
}

}  // namespace spindrift
