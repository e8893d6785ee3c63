#include "transport/eulerian/filters.hpp"

namespace spindrift {

Filter tuned_filter(const OperatorData& operators, bool /*with_value*/, double dissipation) {
  Fit fit = operators.stencils.fit();
  if (fit.kind == Fit::Kind::gaussian) fit = {Fit::Kind::least_squares, fit.degree};
  if (getenv("FD"))
    fit = {atoi(getenv("FP")) ? Fit::Kind::polyharmonic : Fit::Kind::least_squares,
           atoi(getenv("FD")), 0, atoi(getenv("FP"))};
  return {fit, dissipation};
}

}  // namespace spindrift
