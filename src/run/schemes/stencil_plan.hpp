#pragma once

#include "run/schemes/plan.hpp"

namespace spindrift {

/// The part of a plan that the Eulerian schemes share. They differ in their default stencils.
class StencilPlan : public SchemePlan {
 public:
  explicit StencilPlan(const StencilSettings& stencils) : stencils_(stencils) {}

  std::string approximation() const override { return stencils_.mkls ? "mkls" : "gmls"; }
  bool has_courant_limit() const override { return true; }
  Needs needs(std::int64_t nodes) const override;
  std::map<std::string, std::string> restart_options() const override {
    return options_of(method());
  }

  /// The settings, with the scheme's defaults filled in.
  virtual Method method() const = 0;
  /// The one that suits a cloud.
  Method method_on(const Cloud& cloud) const;
  /// The same with lower defaults, for nodes with a hole. Release 1.0.0 had them on all uneven
  /// nodes.
  virtual Method cautious_method() const { return method(); }

  std::map<std::string, std::string> former_uneven_options() const override {
    return options_of(cautious_method());
  }

 protected:
  const StencilSettings& stencils() const { return stencils_; }
  /// The options that choose a method.
  std::map<std::string, std::string> options_of(const Method& chosen) const;
  /// GMLS or MKLS, as the settings ask. `mkls_power` is used unless they choose a kernel.
  Method method_with(int degree, double support, int mkls_power) const;
  /// Collective.
  Operators operators_on(const Cloud& cloud) const;

 private:
  StencilSettings stencils_;
};

}  // namespace spindrift
