#pragma once

#include "operators/stencil_product.hpp"
#include "schemes/eulerian/advection.hpp"

namespace spindrift {

/// Damps an Eulerian step by u ← u - γ Δt (|v|/spacing) Rᵖ u, where R = I - A is the high-pass
/// filter of a small GMLS stencil. A power of a small filter leaves long waves far cleaner than any
/// one filter on the scheme's own stencil, whose errors do not fall as fast as its response.
class Damping {
 public:
  /// The power p and strength γ are those that the scheme's stencils need, and γ is multiplied by
  /// `dissipation`. Collective.
  Damping(const StencilSet& stencils, double dissipation);

  bool acts() const { return strength_ != 0; }

  /// `advection` must have a time. Collective.
  void apply(Advection& advection, double dt, std::span<Field* const> fields);

 private:
  int power_ = 1;
  double strength_ = 0;
  Entries filter_;
  std::optional<StencilProduct> product_;
  std::vector<double> work_;
};

}  // namespace spindrift
