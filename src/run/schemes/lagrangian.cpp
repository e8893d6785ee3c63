#include <fmt/format.h>

#include <cmath>

#include "approx/basis.hpp"
#include "operators/stencil_set.hpp"
#include "run/schemes/plan.hpp"
#include "schemes/lagrangian/tuning.hpp"
#include "transport/map_transport.hpp"

namespace spindrift {
namespace {

class SemiLagrangianPlan : public SchemePlan {
 public:
  explicit SemiLagrangianPlan(const Kriging& kriging) : kriging_(kriging) {}

  std::string name() const override { return "sl"; }
  bool takes_coasts() const override { return true; }
  std::string approximation() const override { return "kriging"; }

  Needs needs(std::int64_t nodes) const override {
    const PatchShape shape = patch_shape(kriging_);
    if (kriging_.degree && nodes < basis_size(*kriging_.degree))
      check_method(Gmls{*kriging_.degree}, nodes);
    return {.matrix_entries = 6, .bytes = 20.0 * shape.size, .level_bytes = 48};
  }

  /// There is no Courant limit. Longer steps gain little, since their trajectories cost as much
  /// more.
  double longest_journey(double /*spacing*/, const WindModel& /*wind*/) const override {
    return 0.425;
  }

  std::map<std::string, std::string> restart_options() const override {
    const PatchShape shape = patch_shape(kriging_);
    return {{"-degree", fmt::to_string(shape.degree)},
            {"-support", fmt::format("{:.6g}", 2 * std::sqrt(shape.size))}};
  }

  std::map<std::string, std::string> former_uneven_options() const override {
    return SemiLagrangianPlan({kriging_.degree.value_or(3), kriging_.patch_size}).restart_options();
  }

  std::unique_ptr<Stepper> make_stepper(const Cloud& cloud, const Wind& wind, double dt,
                                        const Controls& controls) const override {
    return std::make_unique<SemiLagrangian>(cloud, wind, dt, controls, kriging_);
  }

 private:
  Kriging kriging_;
};

class FlowMapPlan : public SchemePlan {
 public:
  explicit FlowMapPlan(const FlowMapSettings& settings) : settings_(settings) {}

  std::string name() const override { return "map"; }
  std::string approximation() const override { return "kriging"; }
  bool reads_between_nodes() const override { return true; }
  bool steps_on_nodes() const override { return false; }

  Needs needs(std::int64_t /*nodes*/) const override {
    check_map_settings(settings_);
    return {.matrix_entries = 1,
            .bytes = 250,
            .own_bytes = 1500,
            .own_nodes = settings_.nodes.value_or(0),
            .level_bytes = 120,
            .copied_bytes = 200};
  }

  /// The map chooses its own windows, so a step only sets when frames can be written. This gives
  /// the same steps as sl has.
  double longest_journey(double /*spacing*/, const WindModel& /*wind*/) const override {
    return 0.425;
  }

  std::map<std::string, std::string> restart_options() const override {
    return {{"-map_n", settings_.nodes ? fmt::to_string(*settings_.nodes) : ""}};
  }

  std::unique_ptr<Stepper> make_stepper(const Cloud& cloud, const Wind& wind, double dt,
                                        const Controls& controls) const override {
    return std::make_unique<FlowMap>(cloud, wind, dt, controls, settings_);
  }

 private:
  FlowMapSettings settings_;
};

}  // namespace

std::unique_ptr<SchemePlan> plan_for(const SemiLagrangianSettings& settings) {
  return std::make_unique<SemiLagrangianPlan>(settings.kriging);
}

std::unique_ptr<SchemePlan> plan_for(const FlowMapSettings& settings) {
  return std::make_unique<FlowMapPlan>(settings);
}

}  // namespace spindrift
