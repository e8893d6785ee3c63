#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "operators/ordered_product.hpp"
#include "operators/stencil_matrix.hpp"
#include "parallel/halo.hpp"
#include "processes/ledger.hpp"

namespace spindrift {

/// Steps ∂q/∂t = Δq on the unit sphere, with a polyharmonic MKLS Laplacian. Short steps are
/// explicit, of third order, and the same to the last bit on any rank count; sl would magnify any
/// difference in rounding. Long ones are implicit, of second order, and damp the shortest
/// waves fully however long they are.
class HeatSolver {
 public:
  /// The implicit steps read PETSc's KSP options under `prefix`. Collective.
  HeatSolver(const Cloud& cloud, std::string prefix);

  static constexpr std::size_t most_fields = OrderedProduct::most_vectors;

  /// Advances at most so many fields by a time, which is an area here. Collective.
  void advance(std::span<Field* const> fields, double time);

  /// Whether a step of this length is a single explicit one. Nearly all that it does to a node then
  /// comes from the node's own stencil.
  bool is_short(double time) const;
  const Pattern& pattern() const { return *stencils_.pattern(); }

 private:
  void advance_explicitly(std::span<Field* const> fields, double time);
  void advance_implicitly(Field& field, double time);
  void set_up_system(double time);
  /// Solves (I - γ·time·Δ) slope = Δ values.
  void find_slope(const Field& values, Field& slope);

  StencilSet stencils_;
  Entries laplacian_;
  OrderedProduct product_;
  /// No eigenvalue of the Laplacian is larger than this.
  double spectral_bound_;
  std::vector<double> work_;

  std::string prefix_;
  /// The time that the system was made for.
  double time_ = 0;
  std::optional<StencilMatrix> system_;
  KrylovSolver ksp_;
  /// The right side of an implicit stage, and its slope.
  std::vector<Field> vectors_;
};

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
  std::vector<std::vector<double>> old_;
};

}  // namespace spindrift
