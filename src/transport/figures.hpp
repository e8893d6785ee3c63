#pragma once

#include <cstdint>
#include <optional>

namespace spindrift {

/// The size of a flow map, and what has been measured of its error.
struct MapFigures {
  std::int64_t nodes;
  std::int64_t windows;
  /// In radians: the largest mean error of a window, and that of a foot through them all.
  double window_error;
  double position_error;
  /// How often old windows were folded onto the nodes, and the largest relative error that made.
  std::int64_t folds;
  double fold_error;
};

/// What a transport adds to a run's report.
struct TransportFigures {
  /// The number of other ranks' nodes that this rank reads.
  std::size_t halo = 0;
  std::optional<MapFigures> map;
};

}  // namespace spindrift
