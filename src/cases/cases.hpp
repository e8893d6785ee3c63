#pragma once

#include <array>
#include <string>
#include <vector>

#include "cases/flows.hpp"
#include "support/buffer.hpp"

namespace spindrift {

/// A standard test: a wind, with the tracer and the length of run that go with it.
struct Case {
  std::string name;
  Flow flow;
  bool turning;
  double final_time;
  std::string tracer;
  /// Where its bells, hills and cylinders stand. One that stands alone takes the first.
  std::array<Point, 2> centres;
  /// Whether it has the tracers and the chemistry of terminator.hpp.
  bool reacts = false;

  bool has_levels() const {
    return flow == Flow::deep_deformation || flow == Flow::hadley_cells ||
           flow == Flow::over_mountains;
  }
  Wind wind() const;
};

std::vector<std::string> case_names();

/// Throws if there is no such case.
Case find_case(const std::string& name);

/// For a case on one level, where the air at `points` at time t was at time 0: in closed form where
/// there is one, and otherwise by trajectories to about 1e-11.
Buffer<Point> starting_points(const Case& test, std::span<const Point> points, double t);

}  // namespace spindrift
