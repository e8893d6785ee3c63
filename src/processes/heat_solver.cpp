#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "operators/coastal.hpp"
#include "operators/operator_data.hpp"
#include "parallel/discovery.hpp"
#include "processes/diffusion.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// The diagonal of Alexander's two-stage, L-stable Runge-Kutta method.
constexpr double diagonal = 1 - std::numbers::sqrt2 / 2;

/// Up to this multiple of the fastest decay time, a cubic Taylor step keeps every wave's sign.
constexpr double longest_explicit = 1.5;
/// So many explicit steps still cost less than an implicit one.
constexpr int most_pieces = 4;

/// Least squares would leave the shortest waves undamped, since its fits do not see them.
Mkls method_for(const Cloud& cloud) {
  if (data_of(cloud).stencil_nodes().size() < 200 || data_of(cloud).domain().land() != nullptr)
    return {.degree = 2, .support = 12, .power = 5};
  return {.degree = 4, .support = 15, .power = 5};
}

Entries ordered_laplacian(StencilSet& stencils) {
  const CloudData& cloud = data_of(stencils.cloud());
  const Pattern& pattern = *stencils.pattern();
  if (cloud.domain().land() != nullptr) return coastal_laplacian(stencils.cloud(), pattern);
  Fit fit = stencils.fit();
  fit.ordered = true;
  stencils.refit(fit);
  Entries laplacian = std::move(stencils.weights({Functional::laplacian})[0]);
  // The outer rim only holds its values.
  for (std::size_t i = 0; i < pattern.rows(); ++i) {
    if (cloud.window(i) > 0) continue;
    std::fill_n(laplacian.own.begin() + pattern.own.starts[i], pattern.own[i].size(), 0);
    std::fill_n(laplacian.ghost.begin() + pattern.ghost.starts[i], pattern.ghost[i].size(), 0);
  }
  return laplacian;
}

}  // namespace

HeatSolver::HeatSolver(const Cloud& cloud, std::string prefix)
    : stencils_(cloud, method_for(cloud)),
      laplacian_(ordered_laplacian(stencils_)),
      product_(stencils_, laplacian_),
      spectral_bound_(global_max(cloud.comm(), product_.row_sum_norm())),
      prefix_(std::move(prefix)) {}

bool HeatSolver::is_short(double time) const { return time * spectral_bound_ <= longest_explicit; }

void HeatSolver::advance(std::span<Field* const> fields, double time) {
  const double pieces = std::ceil(time * spectral_bound_ / longest_explicit);
  if (pieces <= most_pieces) {
    for (int k = 0; k < pieces; ++k) advance_explicitly(fields, time / pieces);
    return;
  }
  // Half-steps differ only by the rounding of their times.
  if (std::abs(time - time_) > 1e-6 * time) set_up_system(time);
  const SameDiscovery discovery(stencils_.cloud().comm());
  for (Field* field : fields) advance_implicitly(*field, time);
}

void HeatSolver::advance_explicitly(std::span<Field* const> fields, double time) {
  const std::size_t n = pattern().rows();
  work_.resize(fields.size() * n);
  std::vector<double*> values;
  std::vector<double*> terms;
  for (Field* field : fields) {
    terms.push_back(work_.data() + values.size() * n);
    values.push_back(field->values().data());
  }
  for (int order = 1; order <= 3; ++order) {
    product_.apply(time / order, order == 1 ? values : terms, terms);
    for (std::size_t f = 0; f < values.size(); ++f) {
      for (std::size_t i = 0; i < n; ++i) values[f][i] += terms[f][i];
    }
  }
}

void HeatSolver::set_up_system(double time) {
  time_ = time;
  Entries system = laplacian_;
  for (const auto part : {&Entries::own, &Entries::ghost}) {
    for (double& entry : system.*part) entry *= -diagonal * time;
  }
  const SparseRows& rows = pattern().own;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto own = std::ranges::lower_bound(rows[i], static_cast<Index>(i)) - rows[i].begin();
    system.own[rows.starts[i] + own] += 1;
  }
  system_.emplace(matrix_on(stencils_, std::move(system)));
  check(KSPCreate(stencils_.cloud().comm(), ksp_.reset()));
  check(KSPSetOptionsPrefix(ksp_.get(), prefix_.c_str()));
  check(KSPSetOperators(ksp_.get(), system_->get(), system_->get()));
  check(KSPSetType(ksp_.get(), KSPBCGS));
  PC pc = nullptr;
  check(KSPGetPC(ksp_.get(), &pc));
  check(PCSetType(pc, PCBJACOBI));
  check(KSPSetTolerances(ksp_.get(), 1e-11, 1e-140, PETSC_DEFAULT, PETSC_DEFAULT));
  check(KSPSetFromOptions(ksp_.get()));
  while (vectors_.size() < 2) vectors_.emplace_back(stencils_.cloud());
}

// The unknowns are slopes, so the solver's tolerance is relative to what a step changes, and not to
// a background.
void HeatSolver::find_slope(const Field& values, Field& slope) {
  Field& right_side = vectors_[0];
  const double* from = values.values().data();
  double* to = right_side.values().data();
  product_.apply(1, {&from, 1}, {&to, 1});
  check(KSPSolve(ksp_.get(), right_side.vec(), slope.vec()));
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(ksp_.get(), &reason));
  if (reason < 0) {
    fail("the solve for diffusion failed with {}; use more -steps, or -{}ksp_type gmres",
         KSPConvergedReasons[reason], prefix_);
  }
}

void HeatSolver::advance_implicitly(Field& field, double time) {
  Field& slope = vectors_[1];
  for (const double weight : {1 - diagonal, diagonal}) {
    find_slope(field, slope);
    check(VecAXPY(field.vec(), weight * time, slope.vec()));
  }
}

}  // namespace spindrift
