#pragma once

#include <span>

#include "spindrift/geometry/field.hpp"

namespace spindrift {

/// Anything that changes tracers, other than the wind. A Run applies it for half a step before the
/// transport and half a step after, which is second order in time if `apply` is.
class Process {
 public:
  virtual ~Process() = default;

  /// Takes the tracers from one time to a later one. They come in the order in which they were
  /// added, each with a Field for every level. Every rank makes the same calls, so it may
  /// communicate. If it does not, it may also throw on one rank alone.
  virtual void apply(std::span<Field> tracers, double from, double to) = 0;
};

/// Where a tracer's mass has gone since time 0. With levels it is in kg, for a mixing ratio. On one
/// level it is the integral of density times the tracer, or of the tracer itself if a SurfaceFlux
/// feeds it: over m² if the wind has a planet, and otherwise over the unit sphere.
///
/// initial + emitted - decayed - deposited - final is what the scheme has lost, which is rounding
/// error with `conserve`; `fixed` is then the mass that was added to make up for it. What a
/// caller's Process adds counts as emitted, and what it takes as decayed.
struct Budget {
  double initial = 0;
  double emitted = 0;
  double decayed = 0;
  double deposited = 0;
  double final = 0;
  double fixed = 0;
  /// What has entered and left a region through its edges. The first counts as `emitted` does, and
  /// the second as `decayed`.
  double inflow = 0;
  double outflow = 0;
};

}  // namespace spindrift
