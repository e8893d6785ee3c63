#pragma once

#include <optional>

#include "processes/diffusion.hpp"
#include "processes/physics.hpp"
#include "spindrift/schemes/controls.hpp"

namespace spindrift {

/// The processes on either side of the transport, by Strang splitting: half a step of each, and
/// after the transport the other halves in the reverse order.
class Splitting {
 public:
  /// Collective.
  Splitting(ProcessSet processes, const Cloud& cloud, const Controls& controls);

  /// The half before the transport, or with `second` the one after it. The ledger is whole once
  /// `checks` is settled. Collective.
  void apply(Tracers tracers, Ledger& ledger, double from, double to, bool second, Tally& checks);

 private:
  ProcessSet processes_;
  std::optional<HorizontalDiffusion> diffusion_;
};

}  // namespace spindrift
