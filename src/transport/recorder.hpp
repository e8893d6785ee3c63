#pragma once

#include <vector>

#include "geometry/parcel.hpp"
#include "geometry/regular_grid.hpp"
#include "geometry/tracers.hpp"
#include "operators/regrid.hpp"
#include "schemes/saved_state.hpp"

namespace spindrift {

/// What a run wants added up over time.
struct Recording {
  /// The same on every rank.
  std::vector<Parcel> stations{};
  /// How many of each tracer's levels, from the ground up, are integrated everywhere.
  std::size_t layers = 0;
  /// The grid that particles keep their sums on, beside the nodes.
  RegularGrid grid{720};
  /// Whether the integrals are all that is wanted, as for footprints.
  bool alone = false;

  bool empty() const { return stations.empty() && layers == 0; }
};

/// The integrals of the tracers over time. Every function that is not const is collective.
class Recorder {
 public:
  Recorder() = default;
  Recorder(const Cloud& cloud, Recording wanted, std::size_t tracers);

  /// What is recorded of the tracers at one time.
  struct Look {
    Samples layers;
    std::vector<double> at_stations;
  };
  /// `own` has each tracer's values at this rank's even share of the stations.
  Look look(Tracers tracers, const Samples& own) const;
  /// Adds a step, by the trapezoidal rule.
  void add(const Look& before, const Look& after, double dt);

  void save(const Cloud& cloud, SavedState& state) const;
  /// Throws if the checkpoint lacks integrals that are wanted. Stations that it lacks start from 0.
  void restore(SavedState& state);

  Recording plan;
  /// For each tracer, each of its layers in turn: the integral since time 0.
  std::vector<Field> integrals;
  /// For each station, each tracer in turn: the integral since these were last set to 0.
  std::vector<double> exposures;

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

}  // namespace spindrift
