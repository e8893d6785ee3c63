#pragma once

#include <optional>
#include <span>
#include <vector>

#include "approx/column_spline.hpp"
#include "geometry/sphere.hpp"
#include "support/buffer.hpp"
#include "support/index.hpp"

namespace spindrift {

/// Factored kriging interpolants, each on `size` nodes, with the kernel chord^(2·degree + 1).
struct Patches {
  int degree = 0;
  int size = 0;
  /// Whether a fit may miss the values at crowded nodes; see find_nuggets.
  bool smooth = false;
  std::vector<Point> centres;
  /// The nodes of each patch in turn. factor_patches reorders them within a patch.
  Buffer<Index> members;
  /// Empty, or for each patch a bound on its nodes' spacing. Where the nodes end, a patch is
  /// one-sided, and its radius overstates that.
  std::vector<double> widest_spacings;

  // The rest is filled by factor_patches.
  /// The chord from each centre to its farthest node.
  std::vector<double> radii;
  /// Each member's position in its patch's frame, over the radius.
  Buffer<Point> sites;
  /// Interleaved, one patch to a vector lane.
  Buffer<double> factors;
};

/// Returns the first patch whose nodes cannot determine the harmonics, if there is one.
std::optional<std::size_t> factor_patches(Patches& patches, std::span<const Point> nodes);

/// A point to evaluate at, and the damping that its journey has earned.
struct Target {
  Point position;
  /// The distance travelled, in radians.
  double distance;
};

struct PatchQuery {
  /// The values of all the fields at each node in turn.
  std::span<const double> values;
  int fields = 0;
  std::span<const Target> targets;
  /// Patch p serves the targets order[starts[p]] to order[starts[p + 1] - 1].
  std::span<const Index> starts;
  std::span<const Index> order;
  /// The strength of damping; 1 is the tuned one.
  double damping = 0;
  bool bounds = false;
  /// For each target: each field's value; then, with `bounds`, the least and the greatest values at
  /// the dozen or so nearest nodes.
  std::span<double> results;
};

void evaluate_patches(const Patches& patches, const PatchQuery& query);

/// A Target, with the part of its column that is wanted.
struct ColumnTarget {
  Point position;
  double distance;
  ColumnPart part;
};

/// Fields with levels, and the targets at which they are wanted. `starts`, `order`, `damping` and
/// `results` are laid out as in PatchQuery.
struct ColumnQuery {
  /// The spline's coefficients for each field in turn, at each node in turn.
  std::span<const double> coefficients;
  /// The values at the levels, likewise. If there are any, the results have bounds: the range of
  /// the nearest nodes on the levels of the spline's support.
  std::span<const double> values;
  int fields = 0;
  std::span<const ColumnTarget> targets;
  std::span<const Index> starts;
  std::span<const Index> order;
  double damping = 0;
  std::span<double> results;
};

/// Interpolates by kriging across the sphere and by the spline in the vertical. Returns how many of
/// the spline's coefficients a patch in use was fitted to, on average.
double evaluate_columns(const Patches& patches, const ColumnSpline& spline,
                        const ColumnQuery& query);

}  // namespace spindrift
