#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "spindrift/geometry/levels.hpp"
#include "spindrift/parallel/warnings.hpp"

namespace spindrift {

/// Settings that every stepper takes.
struct Controls {
  /// Damping of the shortest waves: 1 is the tuned strength and 0 is none.
  /// The default is 0 for Bdf2 on evenly spread nodes, as in the paper, and otherwise 1.
  std::optional<double> dissipation;
  /// Create no new extrema.
  bool limiter = false;
  /// Keep the integral of density times each tracer, to rounding.
  bool conserve = false;
  /// The time of the tracers that the first step is given.
  double start_time = 0;
  /// Goes before the names of this stepper's PETSc options: "tracer_" gives -tracer_ksp_type.
  std::string options_prefix;
  /// Receives the stepper's warnings. By default they are printed.
  Warnings warnings{};
  /// The tracers' levels. With pressures, they need a wind that has levels too.
  Levels levels{};
};

/// Kriging on shared patches, for SemiLagrangian.
struct Kriging {
  /// Spherical harmonics up to this degree m are reproduced, and the kernel is distance^(2m + 1).
  /// The default is 5.
  std::optional<int> degree;
  /// Nodes in a patch. The default suits the degree: 160 for degree 5.
  std::optional<int> patch_size;
};

/// The flow map, for FlowMap and for -scheme map.
struct FlowMapSettings {
  /// -map_n: the nodes that carry the map. By default they suit the wind, by a measured error.
  std::optional<std::int64_t> nodes;
  /// -map_windows: the most windows of time that are kept. Beyond that, the older half is folded
  /// into values on the tracers' nodes. With 0, that waits until their memory or the cost of
  /// frames calls for it.
  int windows = 0;
};

}  // namespace spindrift
