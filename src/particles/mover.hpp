#pragma once

#include <functional>
#include <span>
#include <vector>

#include "particles/smear.hpp"
#include "processes/low_air.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {

/// What acts on one tracer's particles.
struct Species {
  double decay_rate = 0;
  /// In m/s.
  double fall_speed = 0;
  /// Whether it is a mixing ratio on one level, in a wind that changes the air's density.
  bool swells = false;
  /// Whether its mass grows with its air's volume, as a footprint's does with levels.
  bool grows = false;
  double beaching_rate = 0;
  LowAir low{};
};

/// Takes particles through a step: their kicks, the wind, their fall and their decay. A step is cut
/// at the wind's records into *legs*.
class Mover {
 public:
  /// Is told what happens to the particles.
  struct Witness {
    /// If set, it sees each particle's way through each leg.
    std::function<void(const Streak&)> passed;
    /// Sees where one lands, and is left with no mass; or where some of it is deposited, and
    /// whether by rain.
    std::function<void(const Streak&, bool)> landed;
    /// For each tracer, this rank's part of the mass that has decayed, landed, and left the domain.
    std::vector<Sum> decayed;
    std::vector<Sum> deposited;
    std::vector<Sum> gone;
  };

  /// The walk and the sounder must outlive it. `levels` are the run's. Collective.
  Mover(const Cloud& cloud, Wind wind, const Walk& walk, const Sounder& sounder,
        const Levels& levels, std::vector<Species> species);

  /// Moves those of some particles that are born before its end through a leg. The wind and the
  /// sounder must be prepared. It throws on this rank alone, and is collective only if the wind is.
  void move(std::span<Particle> particles, std::int64_t step, double from, double to,
            Witness& witness);

 private:
  /// The particles of one fall speed go together.
  struct Group {
    double fall_speed;

    Trajectories trajectories;
  };

  /// One call of `move`.
  struct Leg {
    std::int64_t step;
    double from;
    double to;
    Witness& witness;
  };

  using Batch = std::span<Particle* const>;

  /// Moves particles that are born from `early` to `late`, or before the leg if both are its start.
  void carry(Batch batch, Group& group, const Leg& leg, double early, double late);

  /// Mixes a particle if it is in the boundary layer, and returns the rate at which the ground
  /// takes it.
  double stir(Particle& particle, const Leg& leg) const;
  /// Takes each parcel that has fallen through the ground back to where it landed. Gives the time
  /// that each has been down.
  std::vector<double> land(const Group& group, const Leg& leg);
  /// The growth of each parcel's area, or with levels its volume, over the leg, as a power of e.
  std::vector<double> swelling(Batch batch, const Leg& leg) const;
  void finish(Batch batch, const Leg& leg, std::span<const double> down,
              std::span<const double> growth);

  /// Takes out what decays of a particle in a time, and what the ground and the rain take on its
  /// way to `end`. Returns the lifetimes that this is.
  double remove(const Particle& particle, Point end, double dry_rate, double duration,
                const Leg& leg, double& mass) const;
  /// Deposits what beaches of a `mass` in a time, on its way to `end`. Returns what is left.
  double beach(const Particle& particle, Point end, double mass, double duration,
               Witness& witness) const;

  Wind wind_;
  const Walk& walk_;
  const Sounder& sounder_;
  /// The upper edge of the lowest layer.
  double lowest_top_;
  std::vector<Species> species_;
  const Tableau& pair_;
  std::vector<Group> groups_;
  /// The present batch, as it moves.
  Buffer<Parcel> parcels_;
  std::vector<double> dry_rates_;
};

}  // namespace spindrift
