#include "study/model.hpp"

#include <fmt/format.h>
#include <sched.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <algorithm>
#include <chrono>
#include <fstream>
#include <thread>

#include "approx/displacement.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "study/table.hpp"
#include "support/buffer.hpp"

namespace spindrift {
namespace {

/// The length of a region's border, in node spacings: a hemisphere's for two ranks, else a
/// square's.
double border(double nodes, double ranks) {
  return ranks < 2 ? 0 : std::sqrt((ranks == 2 ? 2 * pi : 16) * nodes / ranks);
}

struct StepTime {
  double work;
  double messages;
};

/// Kernel rates come from `serial`. The depth of the halo and the calls in a step come from
/// `sample`.
StepTime predict(const Measurement& serial, const Measurement& sample, const Projection& at) {
  const auto steps = static_cast<double>(sample.report.steps);
  const auto cost = [](const KernelUse& rate, const KernelUse& use) {
    return rate.calls > 0 ? rate.seconds / rate.calls * use.calls : 0;
  };
  const double rest =
      serial.report.seconds.stepping - serial.products.seconds - serial.preconditioner.seconds;
  const double per_node = (rest + cost(serial.products, sample.products) +
                           cost(serial.preconditioner, sample.preconditioner)) /
                          steps / static_cast<double>(serial.report.nodes);
  const double owned = at.nodes / at.ranks;

  const double sampled_border =
      border(static_cast<double>(sample.report.nodes), sample.report.ranks);
  const double halo =
      static_cast<double>(sample.report.halo) / sampled_border * border(at.nodes, at.ranks);
  const double neighbours = std::min(at.ranks - 1, 7.0);
  const auto tracers = static_cast<double>(sample.report.tracers.size());
  const double interpolations = sample.patches.calls / steps;
  const double exchanges = sample.products.calls / steps + interpolations * (tracers + 5);
  // A departure point on another rank costs its position and its values. With many ranks all are.
  const double travellers = interpolations * owned * std::min(1.0, std::sqrt(at.ranks) / 8);
  // A flow map sends every point on through each window, in two hops, once for the whole run.
  const auto& map = sample.report.map;
  const double windows = map ? static_cast<double>(map->windows) / steps : 0;
  const double bytes =
      8 * halo * exchanges + travellers * (32 + 8 * tracers) + windows * owned * sizeof(Traveller);
  const double reductions =
      4 * static_cast<double>(sample.report.iterations) / steps + 4 + 3 * tracers + 2 * windows;
  const double latencies =
      (exchanges + 2 * windows) * neighbours + reductions * 2 * std::log2(at.ranks);
  return {per_node * owned, latencies * at.latency + bytes / at.bandwidth};
}

}  // namespace

bool cores_are_shared(MPI_Comm comm) {
  MPI_Comm host = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
  cpu_set_t cores;
  CPU_ZERO(&cores);
  sched_getaffinity(0, sizeof(cores), &cores);
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof(cores), MPI_BYTE, MPI_BOR, host));
  const bool shared = size_of(host) > CPU_COUNT(&cores);
  check_mpi(MPI_Comm_free(&host));
  return global_any(comm, shared);
}

double memory_bandwidth(MPI_Comm comm) {
  // Four streams, as in a sparse product, and together far larger than any cache.
  constexpr std::size_t words = std::size_t{1} << 23;
  const Buffer<std::uint64_t> data(4 * words, 1);
  double best = 0;
  for (int repeat = 0; repeat < 8; ++repeat) {
    check_mpi(MPI_Barrier(comm));
    const double start = MPI_Wtime();
    std::uint64_t total = 0;
    for (std::size_t i = 0; i < words; ++i) {
      total += data[i] + data[words + i] + data[2 * words + i] + data[3 * words + i];
    }
    best = std::max(best, static_cast<double>(8 * total) / global_max(comm, MPI_Wtime() - start));
  }
  return best;
}

double reduction_time(MPI_Comm comm) {
  constexpr int reductions = 1000;
  check_mpi(MPI_Barrier(comm));
  const double start = MPI_Wtime();
  for (int k = 0; k < reductions; ++k) global_max(comm, k);
  return global_max(comm, MPI_Wtime() - start) / reductions;
}

void forget_peak_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  std::ofstream("/proc/self/clear_refs") << "5";
}

void wait_quietly(MPI_Comm comm) {
  MPI_Request request = MPI_REQUEST_NULL;
  check_mpi(MPI_Ibarrier(comm, &request));
  for (int done = 0; check_mpi(MPI_Test(&request, &done, MPI_STATUS_IGNORE)), done == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

std::string model_report(std::span<const Measurement> runs, const Projection& target) {
  if (runs.size() < 2) return "The model needs a run on two ranks or more.\n";
  const Measurement& serial = runs.front();
  Table table({"", "ranks", "nodes", "work (ms)", "messages (ms)", "model (ms)",
               "if memory-bound (ms)", "measured (ms)"});
  const auto ms = [](double seconds) { return fmt::format("{:.3g}", 1e3 * seconds); };
  double crowding = 1;
  const auto add = [&](const char* kind, const Measurement& sample, const Projection& at,
                       const std::string& measured) {
    const StepTime time = predict(serial, sample, at);
    table.add({kind, fmt::format("{:.0f}", at.ranks), fmt::format("{:.0f}", at.nodes),
               ms(time.work), ms(time.messages), ms(time.work + time.messages),
               ms(crowding * time.work + time.messages), measured});
  };
  for (const Measurement& run : runs.subspan(1)) {
    if (run.shared_cores) continue;
    const Report& report = run.report;
    crowding = std::max(1.0, serial.bandwidth / run.bandwidth);
    const Projection here{static_cast<double>(report.nodes), static_cast<double>(report.ranks),
                          run.reduction / (2 * std::log2(report.ranks)), run.bandwidth / 4};
    add("check", run, here, ms(report.seconds.stepping / static_cast<double>(report.steps)));
  }
  add("projection", runs.back(), target, "");
  return fmt::format(
      "Model of one step\n\n{}\nThe last row is a projection, not a measurement. It assumes a "
      "latency of {:.3g} us, {:.3g} GB/s of network\nand this machine's memory bandwidth for each "
      "rank, and the iterations counted on {} ranks.\n",
      table.markdown(), 1e6 * target.latency, 1e-9 * target.bandwidth, runs.back().report.ranks);
}

}  // namespace spindrift
