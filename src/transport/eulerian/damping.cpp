#include "transport/eulerian/damping.hpp"

#include "geometry/cloud_data.hpp"
#include "parallel/profile.hpp"
#include "transport/eulerian/petsc_kernels.hpp"

namespace spindrift {
namespace {

struct Recipe {
  Gmls filter;
  int power;
  double strength;
};

/// The gentlest damping found to keep each kind of operator stable through 50 solid-body
/// revolutions and 120 days of a real wind. The noisier an operator is on long waves, the blunter
/// its filter.
Recipe recipe_for(const Fit& fit, bool uniform) {
  constexpr Gmls wide{.degree = 2, .support = 16};
  if (fit.kind == Fit::Kind::gaussian) return {{.degree = 1, .support = 12}, 1, 1};
  if (fit.kind == Fit::Kind::least_squares) return {wide, 2, uniform ? 2.0 : 4.0};
  if (!uniform) return {wide, 1, 1.5};
  return {wide, fit.degree >= 5 ? 5 : 2, 2};
}

}  // namespace

Damping::Damping(const OperatorData& operators, double dissipation) {
  if (dissipation == 0) return;
  const Cloud& cloud = operators.stencils.cloud();
  const Recipe recipe = recipe_for(operators.stencils.fit(), internals(cloud).uniform);
  power_ = recipe.power;
  strength_ = dissipation * recipe.strength;
  const StencilSet stencils(cloud, recipe.filter);
  filter_ = matrix_on(stencils, std::move(stencils.weights({Functional::roughness})[0])).release();
  use_runs(filter_.get(), std::make_shared<RowRuns>(find_runs(stencils.pattern()->own)));
  work_.emplace_back(cloud);
  work_.emplace_back(cloud);
}

void Damping::apply(Advection& advection, double dt, std::span<Field* const> fields) {
  if (strength_ == 0) return;
  const Event event("SpdDamp");
  const std::span<const double> rates = advection.rates();
  // Each pass must remove less than the whole of the shortest wave. R's eigenvalues stay below 1.
  const double heaviest = strength_ * dt * advection.top_rate();
  const int passes = static_cast<int>(std::clamp(std::ceil(heaviest / 1.5), 1.0, 1e4));
  const double scale = strength_ * dt / passes;
  for (Field* field : fields) {
    for (int pass = 0; pass < passes; ++pass) {
      for (int k = 0; k < power_; ++k) {
        check(MatMult(filter_.get(), k == 0 ? field->vec() : work_[1].vec(), work_[0].vec()));
        std::swap(work_[0], work_[1]);
      }
      const std::span<double> values = field->values();
      const std::span<const double> rough = work_[1].values();
      for (std::size_t i = 0; i < values.size(); ++i) values[i] -= scale * rates[i] * rough[i];
    }
  }
}

}  // namespace spindrift
