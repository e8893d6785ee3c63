#pragma once

#include <span>

#include "approx/patches.hpp"

// Interpolants of a map of the sphere to itself, which are fitted once and evaluated often.

namespace spindrift {

/// The numbers that give such a map at a point: the three components of its displacement, and the
/// logarithm of its Jacobian.
inline constexpr int map_components = 4;

/// A bit of air on its way back through time.
struct Traveller {
  Point position;
  /// In Pa. It is not used on a single level.
  double pressure = 0;
  /// The logarithm of how much denser it is now than it was at `position`.
  double compression = 0;
  /// Its place in the list that it was made from.
  int index = 0;
  /// Whether it has come to the edge of a region, where its air entered.
  bool outside = false;
};

/// The coefficients of `fields` interpolants on each patch in turn. `values` holds all the fields
/// at each node in turn.
Buffer<double> fit_patches(const Patches& patches, std::span<const double> values, int fields);

/// Adds the displacement to each traveller's position, and puts it back on the sphere. A fourth
/// field, if one was fitted, is added to its compression. Patch p serves the travellers from
/// starts[p] up to starts[p + 1]. The patches need no members or factors.
void displace(const Patches& patches, std::span<const double> coefficients, int fields,
              std::span<const Index> starts, std::span<Traveller> travellers);

}  // namespace spindrift
