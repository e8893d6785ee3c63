#include "run/schemes/plan.hpp"

#include <limits>

#include "parallel/collective.hpp"
#include "parallel/memory.hpp"
#include "schemes/eulerian/schemes.hpp"
#include "support/fail.hpp"
#include "support/index.hpp"
#include "transport/puffs.hpp"
#include "transport/transport.hpp"

namespace spindrift {

void check_capacity(MPI_Comm comm, const SchemePlan& plan, std::int64_t nodes, const Levels& levels,
                    std::size_t tracers, std::size_t emitted) {
  SchemePlan::Needs needs{};
  collectively(comm, [&] { needs = plan.needs(nodes); });
  if (needs.level_bytes == 0) refuse_levels(plan.name(), levels);
  std::string size = fmt::format("{} nodes", nodes);
  if (levels.has_pressure()) {
    // Each tracer is held as it began and as it is.
    const auto fields = static_cast<double>(2 * tracers * sizeof(double));
    needs.bytes += static_cast<double>(levels.count()) * (needs.level_bytes + fields);
    size += fmt::format(" on {} levels", levels.count());
  }
  if (emitted > 0 && !plan.steps_on_nodes() && !plan.carries_particles()) {
    constexpr double puff_bytes = 16;  // as it is kept, and as it is evaluated
    needs.bytes += puff_bytes * Puffs::in_a_run * static_cast<double>(emitted * levels.count());
    size += ", with a source on the map,";
  }
  const double per_rank = static_cast<double>(nodes) / size_of(comm);
  const double entries = needs.matrix_entries * per_rank;
  if (const auto most = static_cast<double>(std::numeric_limits<Index>::max()); entries > most) {
    fail(
        "{} nodes put {:.3g} matrix entries on each rank, and the limit is {:.3g} with 32-bit "
        "PETSc indices. Use at least {} ranks, or a PETSc with 64-bit indices",
        nodes, entries, most, static_cast<int>(entries / most * size_of(comm)) + 1);
  }

  if (needs.one_vector) check_state_size(nodes, tracers);

  const MemoryLimit memory = memory_limit(comm);
  const double needed = needs.bytes * per_rank * memory.ranks;
  const double own =
      (needs.own_bytes / size_of(comm) + (size_of(comm) > 1 ? needs.copied_bytes : 0)) *
      static_cast<double>(needs.own_nodes) * memory.ranks;
  collectively(comm, [&] {
    if (own > memory.bytes) {
      fail(
          "a map of {} nodes needs over {:.1f} GB, and the limit is {:.1f} GB. Lower -map_n, or "
          "use more machines",
          needs.own_nodes, own / 1e9, memory.bytes / 1e9);
    }
    if (const double particles = needs.particle_bytes * static_cast<double>(needs.particles) /
                                 size_of(comm) * memory.ranks;
        particles > memory.bytes) {
      fail(
          "{} particles need over {:.1f} GB, and the limit is {:.1f} GB. Lower -particles, or use "
          "more machines",
          needs.particles, particles / 1e9, memory.bytes / 1e9);
    }
    if (needed > memory.bytes) {
      fail("{} need over {:.1f} GB {} whose limit is {:.1f} GB. Use fewer nodes or {}", size,
           needed / 1e9, memory.of_job ? "in a job or container" : "on a machine",
           memory.bytes / 1e9,
           memory.of_job ? "ask for more memory, as with Slurm's --mem or ulimit -v"
                         : "more machines");
    }
  });
}

}  // namespace spindrift
