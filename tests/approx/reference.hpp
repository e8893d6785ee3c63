#pragma once

#include <array>
#include <vector>

#include "approx/weights.hpp"
#include "geometry/sphere.hpp"

namespace spindrift::test {

struct Stencil {
  Point centre;
  double radius;
  std::vector<Point> nodes;
};

/// Value, east and north weights, straight from the formulas, by Eigen.
std::array<std::vector<double>, 3> reference_weights(const Stencil& stencil, const Fit& fit);

}  // namespace spindrift::test
