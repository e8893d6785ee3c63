#pragma once

#include "spindrift/wind/wind.hpp"

namespace spindrift {

/// The period of the deformational flows. It does not change with the length of a run.
inline constexpr double flow_period = 5;

/// The patterns of the standard winds, each in a frame that may turn eastward once a period.
enum class Flow {
  over_poles,
  polar_vortices,
  equatorial_vortices,
  four_cells,
  two_cells,
  converging,
  // These have levels; see dcmip.hpp.
  deep_deformation,
  hadley_cells,
  over_mountains
};

/// One of those patterns, in Cartesian form so that it needs no trigonometry.
Wind standard_wind(Flow flow, bool turning);

/// The angular speed f(ρ) = (3√3/2) sech²ρ tanh ρ / ρ of the vortices, with f(0) = 0.
double vortex_rate(double rho);

}  // namespace spindrift
