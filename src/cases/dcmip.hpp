#pragma once

#include <string>
#include <vector>

#include "cases/flows.hpp"
#include "geometry/air.hpp"
#include "geometry/parcel.hpp"
#include "support/buffer.hpp"

// Tests 1-1, 1-2 and 1-3 of the Dynamical Core Model Intercomparison Project of 2012. Units are SI.

namespace spindrift::dcmip {

inline constexpr double radius = 6371220;
inline constexpr double day = 86400;
inline constexpr double deformation_period = 12 * day;
/// The air is at 300 K, so its pressure falls by a factor of e in this height.
inline constexpr double scale_height = 300 * 287 / 9.80616;
inline constexpr double ground_pressure = 100000;
inline constexpr double top_height = 12000;
inline constexpr std::size_t usual_levels = 60;

/// The wind of a flow that has levels.
Wind wind(Flow flow);

/// The tracers of one of those flows.
std::vector<std::string> tracer_names(Flow flow);
/// `name` must be among them.
LevelFunction tracer(Flow flow, const std::string& name);

/// Their levels.
Levels levels();

// Test 1-3, in dcmip_mountains.cpp.
Wind mountain_wind();
/// Where the air at a point and a nominal pressure was a time ago, and its true pressure.
Parcel mountain_start(Point x, double nominal, double time);

/// Where the air at `points` and a nominal `pressure` at time t was at time 0, to about 1e-8. The
/// pressures that it gives are true ones.
Buffer<Parcel> starting_places(Flow flow, std::span<const Point> points, double pressure, double t);

}  // namespace spindrift::dcmip
