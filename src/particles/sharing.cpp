#include <utility>
#include <vector>

#include "geometry/partition.hpp"
#include "parallel/profile.hpp"
#include "parallel/route.hpp"
#include "particles/particle.hpp"
#include "support/hash.hpp"

namespace spindrift {
namespace {

/// The partition is made from so many particles for each rank, which balances it within a few
/// percent.
constexpr std::int64_t sampled_for_a_rank = 16'384;

/// A rank sends at most so many at once, to bound the memory.
constexpr std::size_t sent_at_once = 1 << 15;

/// No plane can part particles that lie on one point, so each counts as a little way off.
Point nudged(const Particle& particle) {
  const auto offset = [&](int shift) {
    return static_cast<double>((particle.key >> shift) & 0xFFFF) - 0x8000;
  };
  return particle.position + 1e-8 * Point{offset(0), offset(16), offset(32)};
}

}  // namespace

void share_out(MPI_Comm comm, Particles& particles) {
  const Event event("SpdParticleShare");
  const std::uint64_t stride =
      global_sum(comm, std::ssize(particles)) / (sampled_for_a_rank * size_of(comm)) + 1;
  std::vector<Point> sample;
  for (const Particle& particle : particles) {
    if (scramble(particle.key) % stride == 0) sample.push_back(nudged(particle));
  }
  const Partition partition(comm, sample);
  for (std::size_t next = 0; global_any(comm, next < particles.size());) {
    Particles leaving;
    std::vector<int> destinations;
    while (next < particles.size() && leaving.size() < sent_at_once) {
      const int owner = partition.owner(nudged(particles[next]));
      if (owner == partition.rank()) {
        ++next;
        continue;
      }
      destinations.push_back(owner);
      leaving.push_back(std::exchange(particles[next], particles.back()));
      particles.pop_back();
    }
    const std::size_t staying = particles.size();
    const Route route(comm, destinations, leaving, particles);
    // Those that came are not asked again, since another processor may round a plane differently.
    for (std::size_t i = staying; i < particles.size(); ++i)
      std::swap(particles[next++], particles[i]);
  }
}

}  // namespace spindrift
