#pragma once

#include "operators/stencil_product.hpp"
#include "schemes/eulerian/advection.hpp"
#include "schemes/stagnation.hpp"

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
  /// Says which of the first fields are amounts, which the guard leaves alone.
  void set_amounts(std::vector<bool> amounts) { amounts_ = std::move(amounts); }

  /// Notes the range of the fields around the wind's lasting calms, before a step that follows
  /// `taken` others. `apply` keeps them to it. `advection` must have a time. Collective.
  void note_calms(Advection& advection, double dt, double taken, std::span<Field* const> fields);

  /// `advection` must have a time. Collective.
  void apply(Advection& advection, double dt, std::span<Field* const> fields);

 private:
  bool is_ratio(std::size_t field) const { return field >= amounts_.size() || !amounts_[field]; }

  int power_ = 1;
  double strength_ = 0;
  Entries filter_;
  std::optional<StencilProduct> product_;
  std::vector<double> work_;
  std::vector<bool> amounts_;
  std::optional<StagnationGuard> guard_;
  /// When the guard last looked for calms; and its bounds for each ratio in turn, in this step.
  double age_ = -1;
  std::vector<Bounds> calms_;
};

}  // namespace spindrift
