#pragma once

#include <array>
#include <string>

#include "parallel/halo.hpp"
#include "processes/heat_solver.hpp"
#include "processes/ledger.hpp"

namespace spindrift {

/// ∂q/∂t = KΔq on each level of every tracer, with K for the unit sphere.
class HorizontalDiffusion {
 public:
  /// `limiter`, `conserve` and `options_prefix` are as in Controls. Collective.
  HorizontalDiffusion(const Cloud& cloud, double diffusivity, bool limiter, bool conserve,
                      const std::string& options_prefix);

  /// Collective.
  void apply(Tracers tracers, Ledger& ledger, double duration);

 private:
  /// Keeps each value within the old values of its stencil. Collective.
  void clip_to_stencils(std::vector<double>& old, std::span<double> values) const;

  double diffusivity_;
  bool limiter_;
  bool conserve_;
  HeatSolver solver_;
  Halo halo_;
  std::array<std::vector<double>, HeatSolver::most_fields> old_;
};

}  // namespace spindrift
