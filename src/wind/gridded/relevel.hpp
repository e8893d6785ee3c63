#pragma once

#include "wind/gridded/scalar.hpp"

namespace spindrift {

/// How a wind goes from the levels of its files to those of a run.
struct Relevelling {
  /// The files', from the ground up.
  std::vector<LevelFormula> levels;
  /// Of the wind's records.
  std::vector<double> times;
  ScalarSeries surface_pressure;
  /// Those to give. With terrain they are nominal, and go from the ground to the top.
  std::vector<double> pressures;
  bool terrain = false;
  /// The planet's, in metres.
  double radius = 0;
};

/// Interpolates each column of a wind, linearly in pressure. What the files have under the ground
/// plays no part. With terrain, ω becomes the rate of the nominal pressure.
std::shared_ptr<RecordSource> relevelled(MPI_Comm comm, std::shared_ptr<RecordSource> source,
                                         Relevelling plan);

}  // namespace spindrift
