#pragma once

#include <string>
#include <vector>

#include "cases/flows.hpp"
#include "geometry/air.hpp"
#include "geometry/parcel.hpp"
#include "support/buffer.hpp"

// Tests 1-1 and 1-2 of the Dynamical Core Model Intercomparison Project of 2012. Units are SI.

namespace spindrift::dcmip {

inline constexpr double radius = 6371220;
inline constexpr double day = 86400;
inline constexpr double deformation_period = 12 * day;
/// The air is at 300 K, so its pressure falls by a factor of e in this height.
inline constexpr double scale_height = 300 * 287 / 9.80616;
inline constexpr double ground_pressure = 100000;
inline constexpr double top_height = 12000;
inline constexpr std::size_t usual_levels = 60;

/// The wind of Flow::deep_deformation or Flow::hadley_cells.
Wind wind(Flow flow);

/// The tracers of one of those flows.
std::vector<std::string> tracer_names(Flow flow);
/// `name` must be among them.
LevelFunction tracer(const std::string& name);

/// Where the air at `points` and `pressure` at time t was at time 0, to about 1e-8.
Buffer<Parcel> starting_places(Flow flow, std::span<const Point> points, double pressure, double t);

}  // namespace spindrift::dcmip
