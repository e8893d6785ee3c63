#pragma once

#include <functional>
#include <memory>
#include <span>

#include "spindrift/geometry/cloud.hpp"
#include "spindrift/geometry/levels.hpp"
#include "spindrift/support/access.hpp"

namespace spindrift {

class WindModel;

/// In metres.
inline constexpr double earth_radius = 6371229;

/// A velocity on the unit sphere, in radians per unit of time.
struct Velocity {
  double east = 0;
  double north = 0;
};

/// The motion of the air among levels: in radians per second across, and dp/dt in Pa/s.
struct Motion {
  double east = 0;
  double north = 0;
  double omega = 0;
};

/// What the caller knows about a wind.
struct WindTraits {
  /// It does not change with time, so its trajectories need be traced only once.
  bool steady = false;
  /// It has no divergence, so density stays uniform. On one level, a smooth wind of this kind also
  /// gets an eighth of the usual damping. With levels it is not read.
  bool nondivergent = false;
  /// If a function interpolates data, the data's spacing in radians. The schemes then treat it as
  /// they do a wind from files. It is 0 for a smooth formula.
  double resolution = 0;
};

/// A wind on the sphere. Copies share it.
class Wind {
 public:
  /// A function of position and time, which any rank may call for any point.
  explicit Wind(std::function<Velocity(Point, double)> function, WindTraits traits = {});
  /// A function of position, pressure and time, between the ground and the top of `levels`, which
  /// the air does not cross. Masses are for a planet of `radius` metres.
  Wind(std::function<Motion(Point, double, double)> function, const Levels& levels,
       WindTraits traits = {}, double radius = earth_radius);

  /// Its own levels, ground and top. They have no pressure for a wind on one level.
  Levels levels() const;
  /// Where it is known: the globe, unless its files cover a region or hold a sea's currents.
  const Domain& domain() const;

 protected:
  explicit Wind(std::shared_ptr<WindModel> model) : inside_(std::move(model)) {}

 private:
  friend struct detail::Access;

  std::shared_ptr<WindModel> inside_;
};

/// A wind that a host model supplies at the nodes, linear in time between its records.
class NodalWind : public Wind {
 public:
  /// A wind with no records yet. Collective.
  explicit NodalWind(const Cloud& cloud, WindTraits traits = {});
  /// The same on levels, for a planet of `radius` metres. Collective.
  NodalWind(const Cloud& cloud, const Levels& levels, WindTraits traits,
            double radius = earth_radius);

  /// Adds the record for `time`, with one value for each point that this rank gave to the cloud.
  /// The last two records are kept; outside them the nearer one holds. So before each step, set the
  /// wind at the time where that step ends. Collective.
  void set(double time, std::span<const double> east, std::span<const double> north);
  /// The same on levels, in the units of Motion. Each array has all the points of one level and
  /// then of the next, from the ground up. Collective.
  void set(double time, std::span<const double> east, std::span<const double> north,
           std::span<const double> omega);
};

}  // namespace spindrift
