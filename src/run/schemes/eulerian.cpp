#include <fmt/format.h>

#include <algorithm>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "operators/stencil_set.hpp"
#include "run/schemes/plan.hpp"
#include "schemes/eulerian/schemes.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// The part of a plan that the Eulerian schemes share. They differ in their default stencils.
class StencilPlan : public SchemePlan {
 public:
  explicit StencilPlan(const StencilSettings& stencils) : stencils_(stencils) {}

  std::string approximation() const override { return stencils_.mkls ? "mkls" : "gmls"; }
  bool has_courant_limit() const override { return true; }
  std::optional<Method> method_on(const Cloud& cloud) const override { return suited_to(cloud); }

  Needs needs(std::int64_t nodes) const override {
    if (stencils_.mkls_c && stencils_.mkls_power) fail("give -mkls_c or -mkls_power, not both");
    if (!stencils_.mkls && (stencils_.mkls_c || stencils_.mkls_power))
      fail("mkls_c and mkls_power are for MKLS; set `mkls` too");
    const Method chosen = method();
    check_method(chosen, nodes);
    const double support = std::visit([](const auto& fit) { return fit.support; }, chosen);
    const double size = std::min(nodes_in_support(support), static_cast<double>(nodes));
    return {.matrix_entries = size, .bytes = 40 * size};
  }

  std::map<std::string, std::string> restart_options() const override {
    return options_of(method());
  }

  /// The settings, with the scheme's defaults filled in.
  virtual Method method() const = 0;
  /// The same with lower defaults, for nodes with a hole. Release 1.0.0 had them on all uneven
  /// nodes.
  virtual Method cautious_method() const { return method(); }

  std::map<std::string, std::string> former_uneven_options() const override {
    return options_of(cautious_method());
  }

 protected:
  /// The options that choose a method.
  std::map<std::string, std::string> options_of(const Method& chosen) const {
    std::map<std::string, std::string> options{{"-method", approximation()}};
    std::visit(
        [&](const auto& fit) {
          options["-degree"] = fmt::to_string(fit.degree);
          options["-support"] = fmt::to_string(fit.support);
        },
        chosen);
    if (const auto* mkls = std::get_if<Mkls>(&chosen)) {
      options["-mkls_c"] = fmt::to_string(mkls->c);
      options["-mkls_power"] = fmt::to_string(mkls->power);
    }
    return options;
  }

  /// GMLS or MKLS, as the settings ask. `mkls_power` is used unless they choose a kernel.
  Method method_with(int degree, double support, int mkls_power) const {
    if (!stencils_.mkls) return Gmls{degree, support};
    return Mkls{degree, support, stencils_.mkls_c.value_or(Mkls().c),
                stencils_.mkls_power.value_or(stencils_.mkls_c ? 0 : mkls_power)};
  }

  Method suited_to(const Cloud& cloud) const {
    return data_of(cloud).hole ? cautious_method() : method();
  }

  StencilSettings stencils_;
};

class Bdf2Plan : public StencilPlan {
 public:
  using StencilPlan::StencilPlan;

  std::string name() const override { return "bdf2"; }

  /// The standard tests run undamped, as in the paper. Other winds are rougher and need damping.
  double default_dissipation(const WindOrigin& wind, bool even) const override {
    return wind.undamped ? bdf2_dissipation(even) : 1;
  }

  double longest_journey(double spacing, const WindModel& wind) const override {
    // The Courant number of the paper's solid-body run: 1000 steps at N = 6400.
    const double paper_courant = 2 * pi / 1000 / mean_spacing(6400);
    return (wind.origin.files.empty() ? paper_courant : 0.5) * spacing;
  }

  std::unique_ptr<Stepper> make_stepper(const Cloud& cloud, const Wind& wind, double dt,
                                        const Controls& controls) const override {
    return std::make_unique<Bdf2>(assemble(cloud, suited_to(cloud)), wind, dt, controls);
  }

  Method method() const override {
    return method_with(stencils_.degree.value_or(2), stencils_.support.value_or(12), 0);
  }
};

class MethodOfLinesPlan : public StencilPlan {
 public:
  using StencilPlan::StencilPlan;

  std::string name() const override { return "ts"; }

  Needs needs(std::int64_t nodes) const override {
    Needs all = StencilPlan::needs(nodes);
    all.one_vector = true;
    return all;
  }

  double longest_journey(double spacing, const WindModel& /*wind*/) const override {
    return 0.7 * spacing;
  }

  std::unique_ptr<Stepper> make_stepper(const Cloud& cloud, const Wind& wind, double dt,
                                        const Controls& controls) const override {
    return std::make_unique<MethodOfLines>(assemble(cloud, suited_to(cloud)), wind, dt, controls);
  }

  Method cautious_method() const override {
    const int degree = stencils_.degree.value_or(4);
    return method_with(degree, stencils_.support.value_or(std::max(12.0, 5.0 * degree)),
                       std::min(2 * degree + 1, 7));
  }

  Method method() const override {
    const int degree = stencils_.degree.value_or(6);
    return method_with(degree, stencils_.support.value_or(std::max(12.0, 3.5 * degree + 3)),
                       std::min(2 * degree + 1, 13));
  }
};

}  // namespace

std::unique_ptr<SchemePlan> plan_for(const Bdf2Settings& settings) {
  return std::make_unique<Bdf2Plan>(settings.stencils);
}

std::unique_ptr<SchemePlan> plan_for(const MethodOfLinesSettings& settings) {
  return std::make_unique<MethodOfLinesPlan>(settings.stencils);
}

}  // namespace spindrift
