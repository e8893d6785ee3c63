#pragma once

#include <optional>

#include "geometry/air.hpp"
#include "geometry/cloud_data.hpp"
#include "processes/ledger.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {

/// What one step does at the edges of a domain.
///
/// A change in the mass inside is partly what crossed the edge, and partly the scheme's error. They
/// are told apart by the air that is within a smooth *window* both before the step and after it.
/// That air keeps its tracer, and a sum over it has no jagged edge.
class OpenEdge {
 public:
  /// How the places that the air came from are known.
  enum class Origins : std::uint8_t {
    traced,
    /// From `take_origins`.
    given,
    /// The step is so short that the air came as far as it goes.
    mirrored
  };

  /// The window is Rim::window, moved inward by `inset` spacings. Collective.
  OpenEdge(const Air& air, Wind wind, double dt, Origins origins, double inset = 0);

  /// Finds where the air at the nodes goes in a step. It may throw WindError. Collective.
  void trace(double from, double to);
  /// In a sea, where that is; and whether it has changed since this was last asked.
  std::span<const Parcel> arrivals() const { return arrivals_; }
  bool has_moved() { return std::exchange(moved_, false); }
  /// Says where it came from, for each node of each level in turn.
  void take_origins(std::span<const Parcel> origins);

  /// A tracer's sums over the nodes, before the step or after it.
  struct Sums {
    /// Of the air that stays in the window, and of the tracer in that air.
    double air = 0;
    double staying = 0;
    /// Of the tracer in the domain; and about as much of it as leaves, or has entered.
    double inside = 0;
    double crossing = 0;
    /// The same of its absolute value.
    double crossing_size = 0;
  };
  /// `air` has the weights of the nodes on each level. The sums are set once `totals` settles.
  void add_up(const FieldViews& air, const FieldViews& values, bool after, Tally& totals,
              Sums& sums) const;

  /// The share of the air at each node of a level that stays in the window through the step.
  std::span<const double> staying(std::size_t level, bool after) const;
  /// The share of the step for which the air at each node of each level has been subject to the
  /// wind's
  /// compression. Air enters as it is outside, whatever the wind does to it on the rim.
  std::span<const double> exposures() const { return exposures_; }
  /// Moves the rim's values toward those `outside`, which are 0 if that is empty.
  void fade(std::size_t level, std::span<double> values, std::span<const double> outside) const;

 private:
  /// For each node of each level in turn.
  struct Side {
    std::vector<double> staying;
    std::vector<double> crossing;
  };

  double depth_of(const Parcel& parcel, std::size_t node) const;
  /// `other(k)` is the depth at the step's other end.
  void weigh(bool after, const std::function<double(std::size_t)>& other);

  const Air& air_;
  const CloudData& cloud_;
  Wind wind_;
  double dt_;
  Origins origins_;
  double inset_;
  Trajectories trajectories_;
  std::array<Side, 2> sides_;
  /// What `fade` keeps.
  std::vector<double> kept_;
  std::vector<double> exposures_;
  Buffer<Parcel> arrivals_;
  bool moved_ = false;
  bool traced_ = false;
  bool has_origins_ = false;
};

/// The mass that a tracer should have in the staying air after a step. The sums over that air
/// differ a little, which must not count against a tracer that has the value `background`
/// everywhere.
inline double mass_to_keep(const OpenEdge::Sums& before, const OpenEdge::Sums& after,
                           double background) {
  return before.staying + background * (after.air - before.air);
}

/// Books what has crossed the edges, given the `error` of the scheme. Unless the air brings the
/// tracer in, all of it counts as outflow.
void book_crossing(const OpenEdge::Sums& before, const OpenEdge::Sums& after, double error,
                   bool flows_in, Account& account);

/// The values of some tracers outside a domain: on the rim, those at the nearest edge. Collective.
std::vector<Field> values_outside(const Cloud& cloud, std::span<const Field> first);

}  // namespace spindrift
