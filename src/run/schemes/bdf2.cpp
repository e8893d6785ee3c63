#include "geometry/sphere.hpp"
#include "run/schemes/stencil_plan.hpp"
#include "schemes/eulerian/schemes.hpp"

namespace spindrift {
namespace {

class Bdf2Plan : public StencilPlan {
 public:
  using StencilPlan::StencilPlan;

  std::string name() const override { return "bdf2"; }

  /// The standard tests run undamped, as in the paper. Other winds are rougher and need damping.
  double default_dissipation(const WindOrigin& wind, bool even) const override {
    return wind.undamped ? bdf2_dissipation(even) : 1;
  }

  double longest_journey(double spacing, const WindOrigin& wind) const override {
    // The Courant number of the paper's solid-body run: 1000 steps at N = 6400.
    const double paper_courant = 2 * pi / 1000 / mean_spacing(6400);
    return (wind.files.empty() ? paper_courant : 0.5) * spacing;
  }

  std::unique_ptr<Stepper> make_stepper(const Cloud& cloud, const Wind& wind, double dt,
                                        const Controls& controls) const override {
    return std::make_unique<Bdf2>(operators_on(cloud), wind, dt, controls);
  }

 protected:
  Method method() const override {
    return method_with(stencils().degree.value_or(2), stencils().support.value_or(12), 0);
  }
};

}  // namespace

std::unique_ptr<SchemePlan> plan_for(const Bdf2Settings& settings) {
  return std::make_unique<Bdf2Plan>(settings.stencils);
}

}  // namespace spindrift
