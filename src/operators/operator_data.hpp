#pragma once

#include "operators/stencil_matrix.hpp"
#include "operators/stencil_set.hpp"
#include "spindrift/operators/operators.hpp"
#include "support/access.hpp"

namespace spindrift {

/// What Operators holds.
struct OperatorData {
  StencilSet stencils;
  StencilMatrix value;
  StencilMatrix east;
  StencilMatrix north;

  /// Whether the value matrix is the identity.
  bool interpolates() const { return stencils.fit().kind != Fit::Kind::least_squares; }
};

inline const OperatorData& data_of(const Operators& operators) {
  return detail::Access::inside(operators);
}

/// A matrix on the pattern of some stencils. Collective.
StencilMatrix matrix_on(const StencilSet& stencils, Entries entries);
/// The same with values that are yet to be written.
StencilMatrix blank_matrix_on(const StencilSet& stencils);

}  // namespace spindrift
