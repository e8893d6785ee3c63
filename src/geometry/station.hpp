#pragma once

#include <string>

#include "spindrift/geometry/point.hpp"

namespace spindrift {

/// A named place in the air.
struct Station {
  std::string name;
  Point place;
  /// In Pa, and in metres above the ground. Both are 0 on a single level.
  double pressure = 0;
  double height = 0;
};

}  // namespace spindrift
