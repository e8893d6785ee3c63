#pragma once

#include <optional>

#include "parallel/halo.hpp"
#include "transport/eulerian/advection.hpp"
#include "transport/scheme.hpp"

namespace spindrift {

/// Bounds for an Eulerian step: the range over each node's dozen nearest, widened ring by ring as
/// far as the wind reaches in the step.
class NeighbourBounds {
 public:
  /// Does nothing if `bounds` is empty. `advection` must have a time. Collective.
  void find(const Advection& advection, double dt, std::span<Field* const> fields,
            std::span<Bounds> bounds);

 private:
  std::shared_ptr<Pattern> pattern_;
  Halo halo_;
};

}  // namespace spindrift
