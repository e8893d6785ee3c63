#pragma once

#include <memory>
#include <span>
#include <vector>

#include "spindrift/transport/wind.hpp"

namespace spindrift {

/// Three arrays of Cartesian components.
template <class T>
struct Components {
  T* x;
  T* y;
  T* z;
};

/// What a Wind does; reach it through `internals(wind)`. A new kind of wind derives from it.
class WindModel {
 public:
  struct Properties {
    WindTraits traits;
    /// For a wind interpolated from data, the data's spacing in radians; 0 for a smooth wind.
    /// Trajectories through data need no more accuracy than the data has.
    double resolution = 0;
    /// Whether evaluate is collective. Every rank must then make the same calls.
    bool collective = false;
  };

  virtual ~WindModel() = default;

  virtual Properties properties() const = 0;

  /// The times strictly between t0 and t1, ascending, at which the wind has a kink: its records.
  virtual std::vector<double> breaks(double /*t0*/, double /*t1*/) const { return {}; }

  /// Gets ready for evaluate at any time in [t0, t1], which has no break inside. Intervals come in
  /// any order, but mostly near the last. Collective.
  virtual void prepare(double /*t0*/, double /*t1*/) {}

  /// The velocity at n unit vectors, tangent to the sphere, in radians per unit of time. A result
  /// must not depend on which other points are in the call. It may throw on this rank alone.
  virtual void evaluate(double t, std::size_t n, Components<const double> at,
                        Components<double> velocity) = 0;
};

Wind make_wind(std::shared_ptr<WindModel> model);

/// The wind at some points. Throws if it is not finite. Collective.
std::vector<Point> wind_at(MPI_Comm comm, WindModel& wind, double t, std::span<const Point> points);

}  // namespace spindrift
