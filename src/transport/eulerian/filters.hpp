#pragma once

#include "transport/operator_data.hpp"

namespace spindrift {

/// A damping term: strength·(|v|/spacing) times the roughness of a fit.
struct Filter {
  Fit fit;
  double strength;
};

/// The filter that keeps these operators stable, times `dissipation`. `with_value` says that the
/// value matrix multiplies the time derivative, as in the paper's scheme.
Filter tuned_filter(const OperatorData& operators, bool with_value, double dissipation);

}  // namespace spindrift
