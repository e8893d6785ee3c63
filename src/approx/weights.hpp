#pragma once

#include <optional>
#include <span>

#include "geometry/pattern.hpp"

namespace spindrift {

/// What a row of weights computes at its stencil's centre.
enum class Functional {
  value,
  east,
  north,
  laplacian,
  /// The centre node's value less the fit's: a high-pass filter. It is zero for kriging.
  roughness,
};

/// Balls around some centres, with the nodes in them. Row i of the pattern lists the nodes within
/// radii[i] of centres[i].
struct Stencils {
  const Pattern& pattern;
  std::span<const Point> nodes;
  std::span<const Point> centres;
  /// Each ball's radius, as a chord.
  std::span<const double> radii;
};

/// The approximation that is fitted on each stencil. Lengths are relative to the stencil's radius,
/// so one Fit serves stencils of any size.
struct Fit {
  enum class Kind { least_squares, gaussian, polyharmonic };
  Kind kind = Kind::least_squares;
  int degree = 2;
  /// The `gaussian` kernel is exp(-sharpness·(distance/radius)²), with both lengths geodesic.
  double sharpness = 0;
  /// The `polyharmonic` kernel is chord^power.
  int power = 0;
  /// Whether that kernel's fit may miss the values at crowded nodes; see find_nuggets.
  bool smooth = false;
  /// Whether kriging takes the nodes in order of position, and so rounds alike on any rank count.
  bool ordered = false;
};

struct WeightRequest {
  Functional functional;
  /// Where the weights go. The caller sizes it for the pattern.
  Entries* weights;
};

/// Computes weights, a vector register's worth of stencils at a time. Returns the first row whose
/// nodes cannot determine the harmonics, if there is one.
std::optional<std::size_t> compute_weights(const Stencils& stencils, const Fit& fit,
                                           std::span<const WeightRequest> requests);

}  // namespace spindrift
