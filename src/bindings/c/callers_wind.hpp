#pragma once

#include "spindrift/geometry/levels.hpp"
#include "spindrift/spindrift.h"
#include "spindrift/wind/wind.hpp"

namespace spindrift {

/// What spindrift_use_wind was given.
struct CallersWind {
  /// Null for a wind that comes as arrays.
  SpindriftWind function = nullptr;
  void* context = nullptr;
  WindTraits traits;
};

/// A wind that asks the caller's function for whole batches of points. `radius` is in metres.
Wind wind_from_function(const CallersWind& wind, const Levels& levels, double radius);

/// Throws if a component, in m/s, is so large that it must be a fill value.
void check_speeds(std::span<const double> east, std::span<const double> north);

}  // namespace spindrift
