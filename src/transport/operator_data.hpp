#pragma once

#include "spindrift/transport/operators.hpp"
#include "transport/stencil_matrix.hpp"
#include "transport/stencil_set.hpp"

namespace spindrift {

/// What Operators holds; reach it through `internals(operators)`.
struct OperatorData {
  StencilSet stencils;
  StencilMatrix value;
  StencilMatrix east;
  StencilMatrix north;

  /// Whether the value matrix is the identity.
  bool interpolates() const { return stencils.fit().kind != Fit::Kind::least_squares; }
};

/// A matrix on the pattern of some stencils. Collective.
StencilMatrix matrix_on(const StencilSet& stencils, Entries entries);

}  // namespace spindrift
