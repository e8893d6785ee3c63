#pragma once

#include <span>
#include <vector>

#include "geometry/parcel.hpp"
#include "geometry/tracers.hpp"
#include "operators/interpolator.hpp"

namespace spindrift {

/// The nodes whose air hardly moves in a step. On uneven nodes each step would smooth it once more,
/// and patches that smooth differently let some waves creep up. So what the fit misses is given
/// back: in full at a calm, and less as the air moves further.
struct CalmAir {
  struct Residual {
    std::size_t field;
    std::size_t node;
    double amount;
  };

  /// This rank's nodes that get any back.
  std::vector<std::size_t> nodes() const;
  /// What they get back of the old values. Collective.
  std::vector<Residual> residuals(const Interpolator& interpolator, const FieldViews& old) const;
  /// How much of the fit's miss node i gets back on level k.
  double calmness(std::size_t k, std::size_t i) const;

  const Cloud& cloud;
  const Levels& levels;
  /// For each node, on each level in turn.
  std::span<const Parcel> departures;
};

}  // namespace spindrift
