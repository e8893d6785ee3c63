#pragma once

#include <optional>
#include <vector>

#include "particles/feeds.hpp"
#include "particles/gauges.hpp"
#include "particles/mover.hpp"
#include "particles/node_bins.hpp"
#include "particles/raster.hpp"
#include "transport/transport.hpp"
#include "wind/paths.hpp"

namespace spindrift {

/// Transport by particles, which particles/particle.hpp describes. They do their own emission,
/// decay, diffusion and settling. The values on the nodes are found only when they are seen; a
/// tracer whose values the caller or a Process then changes gets new particles from those.
class ParticleTransport : public Transport {
 public:
  /// `count` particles serve the whole run. Collective.
  ParticleTransport(Cloud cloud, const Wind& wind, double dt, Controls controls, std::int64_t count,
                    std::uint64_t seed);
  ~ParticleTransport() override { model_of(wind_).unfollow(this); }

  /// The first values must outlive it.
  void begin(Outline outline, Tracers initial) override;
  Samples sample(Tracers tracers, std::span<const Point> points) override;
  CellSamplers cell_samplers() override;
  std::vector<Budget> budgets(Tracers tracers) override;
  TransportFigures report() override;

 private:
  /// The sums over time of one kind: those of a step on the nodes, and all so far on a grid.
  struct Heap {
    Heap(const Cloud& cloud, RegularGrid grid, std::size_t fields, int most_dots);

    NodeBins bins;
    Raster raster;
    Stipple stipple;
  };

  /// What `begin` sets up.
  struct Engine {
    Engine(const Air& air, const Wind& wind, const Walk& own_walk, std::vector<Species> species,
           Feeds own_feeds)
        : walk(own_walk),
          sounder(air.sky),
          mover(air.cloud, wind, walk, sounder, air.levels, std::move(species)),
          feeds(std::move(own_feeds)) {}

    Walk walk;
    Sounder sounder;
    Mover mover;
    Feeds feeds;
  };

  void take_edits(Tracers tracers, std::span<const Interval> ranges) override;
  void step(Tracers tracers, bool wanted, Tally& checks) override;
  void update(Tracers tracers, bool weighed) override;
  bool records_itself() const override { return true; }
  SavedState state() override;
  void restore(SavedState& state, Tracers tracers, bool former) override;

  /// Makes the particles of the first values, unless that is done or a restart has made it
  /// needless.
  void place_first_values();
  /// Shares the particles out again if a rank has too many, or has them too widely spread. Returns
  /// the most that a rank has.
  std::size_t balance();
  /// Has the wind fetch what this rank's particles can meet in a step.
  void follow_particles();
  /// The ends of the step's legs.
  std::vector<double> legs() const;
  void move(std::size_t most, Mover::Witness& witness, Tally& checks);
  /// Has the witness add each streak to the integrals and to `exposures`.
  void watch_streaks(Mover::Witness& witness, std::vector<Sum>& exposures);
  /// Adds the step's sums to fields on the nodes, where `layers[k]` is the air of a tracer's field
  /// k.
  void empty_heap(Heap& heap, std::span<Field> fields, std::span<const double> layers);

  // These are in particle_inflow.cpp.

  /// The mass of a tracer that the domain would hold if its air were all from outside.
  double outside_mass(std::size_t tracer) const;
  /// Adds the particles of the air that has entered in the step, their masses as they `entered`,
  /// and what has `decayed` of those since.
  void let_in(std::span<Sum> entered, std::span<Sum> decayed, Tally& checks);

  // These are in particle_values.cpp.

  /// Passes on the smear of each particle that is `chosen`, and calls `pause` on every rank between
  /// large batches.
  void for_smears(const std::function<bool(const Particle&)>& chosen,
                  const std::function<void(const Smear&)>& take,
                  const std::function<void()>& pause = {});
  /// The most dots for a particle, which keeps a frame of many particles quick.
  int most_dots() const;
  /// The width, in radians, below which no particle is read at a point.
  double least_width() const;
  Samples means_in_air(const RegularGrid& grid, std::size_t tracer);
  Samples density_means(const RegularGrid& grid);
  std::vector<double> estimate_noise(const RegularGrid& grid);
  void remember(Tracers tracers);

  std::int64_t count_;
  std::uint64_t seed_;
  Particles particles_;
  /// Empty, or one for each particle as it is now. One that has not been found yet has no particle.
  std::vector<Smear> smears_;
  std::vector<Species> species_;
  std::unique_ptr<Engine> engine_;
  /// Until they are placed.
  std::optional<Tracers> first_fields_;
  std::vector<FirstValues> first_values_;
  NodeBins bins_;
  std::optional<Heap> deposits_;
  std::optional<Heap> integrals_;
  std::optional<Gauges> gauges_;
  std::optional<PathTracer> origins_;
  std::optional<Interpolator> outside_reader_;
  std::optional<RegularGrid> output_grid_;
  /// A hash of each tracer's values on this rank, as the caller last saw them.
  std::vector<std::uint64_t> shown_;
  std::int64_t edits_ = 0;
  bool stale_ = false;
  bool followed_ = false;
  /// The parts of the weather that particles read as they move.
  unsigned sounded_ = 0;
};

}  // namespace spindrift
