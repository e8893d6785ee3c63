#pragma once

#include <functional>
#include <vector>

#include "geometry/parcel.hpp"
#include "geometry/pattern.hpp"
#include "parallel/halo.hpp"
#include "parallel/tally.hpp"
#include "schemes/scheme.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// Keeps the values at a wind's stagnation points within the range of the nodes around them.
///
/// At a *sharp* one, the air streams away at full speed within a spacing or two. Nothing is
/// upstream of such a kink. So at speed v and distance x from it, the cusp exp(s(t - |x|/v)) solves
/// the equation for any rate s, and an interpolant that overshoots at the tip picks a positive one.
/// Hyperviscosity acts too weakly there. But the tip is an extremum, and so the guard stops it.
///
/// The air at a gentler one also feeds on its own value, which drifts over months. So in a long run
/// they are all guarded.
class StagnationGuard {
 public:
  /// The lowest and the highest level that the air at a level and node has come from.
  using Reach = std::function<std::pair<int, int>(std::size_t, std::size_t)>;

  /// Collective.
  StagnationGuard(Cloud cloud, std::size_t levels);

  /// Finds the nodes to guard, from a step's departure points on each level in turn, after so many
  /// earlier steps. They are known once `checks` is settled. Collective.
  void find(std::span<const Parcel> departures, double steps, Tally& checks);

  /// The range of each tracer around each of those nodes, before the step. `old` has every level of
  /// each in turn. Collective.
  std::vector<Bounds> bounds_of(std::span<const std::span<const double>> old,
                                const Reach& reach) const;
  /// Clips the tracer to them, after the step.
  void guard(const Bounds& bounds, std::span<const std::span<double>> next) const;

 private:
  /// `ghost_end(j)` is the departure point of a node of the halo, on the same level.
  std::vector<std::size_t> find_points(std::span<const Parcel> departures,
                                       const std::function<Point(std::size_t)>& ghost_end,
                                       double steps) const;
  /// Guards the slow air beside the guarded nodes too. Collective.
  void add_ring(std::span<const Parcel> departures);
  bool is_near(std::size_t node, Point x) const;

  Cloud cloud_;
  /// Each node's nearest ring of stencil nodes.
  Pattern ring_;
  Halo halo_;
  /// For each level.
  std::vector<std::vector<std::size_t>> guarded_;
  bool any_ = false;
};

}  // namespace spindrift
