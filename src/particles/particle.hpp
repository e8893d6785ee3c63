// Particles carry the tracers' mass with the wind. `Feeds` make them, a `Mover` steps them, and a
// `Walk` gives their random kicks. To be seen, each becomes a `Smear` at an instant, or a `Streak`
// over a step. Those are cut into `Dots`, which a `Raster` or the `NodeBins` add up in cells; or
// they are read at points by `Gauges`.
//
// A particle's fate depends on its key and on no other particle, and every total is a Sum. So
// neither their order nor their ranks change an answer.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "geometry/parcel.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "support/buffer.hpp"

namespace spindrift {

/// Checkpoints hold these bytes, so the layout is fixed.
struct Particle {
  Point position;
  /// With levels, its nominal pressure in Pa. On one level, the area that its air has for each unit
  /// that it had at time 0; for an amount that is left at 1.
  double vertical;
  double mass;
  /// When it enters the air. Until then it waits at its source.
  double birth;
  /// The seed of all its random numbers.
  std::uint64_t key;
  std::uint32_t tracer;
  /// The width, in radians, that it is given when it is read at a point. It is 0 for a point
  /// source.
  float blur;
};
static_assert(sizeof(Particle) == 64);

using Particles = Buffer<Particle>;

/// Where some particles are, in a run that is `deep` if it has levels.
inline Buffer<Parcel> places_of(std::span<const Particle> particles, bool deep) {
  Buffer<Parcel> places;
  for (const Particle& one : particles)
    places.push_back({one.position, deep ? one.vertical : 0, 0});
  return places;
}

/// The blur of particles of which so many fill a square cell of a source. The sixth root balances
/// their noise against the detail that is lost.
inline double blur_for(double side, double count) {
  return 0.6 * side / std::pow(std::max(count, 1.0), 1.0 / 6);
}

/// Gives each rank an equal count of the particles, in a compact region. Collective.
void share_out(MPI_Comm comm, Particles& particles);

}  // namespace spindrift
