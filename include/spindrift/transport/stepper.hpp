#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "spindrift/operators/operators.hpp"
#include "spindrift/schemes/controls.hpp"
#include "spindrift/support/access.hpp"
#include "spindrift/wind/wind.hpp"

namespace spindrift {

class Transport;

/// Advances tracers by steps of one length. Move-only.
class Stepper {
 public:
  Stepper(Stepper&& other) noexcept;
  Stepper& operator=(Stepper&& other) noexcept;
  virtual ~Stepper();

  /// Takes one step. Pass the same tracers in the same order each time; their values may be
  /// changed between steps. Throws if the solve fails or a tracer blows up. Collective.
  void advance(std::span<Field> tracers);
  /// The same for one tracer. Collective.
  void advance(Field& tracer) { advance(std::span<Field>(&tracer, 1)); }

  /// The time that the last step reached.
  double time() const;
  /// The integral over the sphere of density times a tracer. Density starts at 1. Collective.
  double mass(const Field& tracer) const;
  /// The same from a Field for each level. With levels it is in kg, for a mixing ratio. Collective.
  double mass(std::span<const Field> tracer) const;

 protected:
  explicit Stepper(std::unique_ptr<Transport> transport);

 private:
  friend struct detail::Access;

  std::unique_ptr<Transport> inside_;
};

/// The paper's scheme: backward Euler, then BDF2, solved through PETSc's KSP.
class Bdf2 : public Stepper {
 public:
  /// Collective.
  Bdf2(const Operators& operators, const Wind& wind, double dt, const Controls& controls = {});
};

/// The method of lines through PETSc's TS; by default, classical Runge-Kutta.
class MethodOfLines : public Stepper {
 public:
  /// Collective.
  MethodOfLines(const Operators& operators, const Wind& wind, double dt,
                const Controls& controls = {});
};

/// Traces each node back along the wind and interpolates there. It has no Courant limit.
class SemiLagrangian : public Stepper {
 public:
  /// Collective.
  SemiLagrangian(const Cloud& cloud, const Wind& wind, double dt, const Controls& controls = {},
                 const Kriging& kriging = {});
};

/// Carries the map from where the air is to where it was, and evaluates each tracer through it. So
/// filaments stay sharp, however thin. A tracer that the caller changes starts afresh from its
/// values on the nodes.
class FlowMap : public Stepper {
 public:
  /// Collective.
  FlowMap(const Cloud& cloud, const Wind& wind, double dt, const Controls& controls = {},
          const FlowMapSettings& settings = {});

  /// Says that a tracer, counted from 0, starts as `cloud.sample(function)`. The function then
  /// takes the place of interpolation between the nodes; any rank may call it for any point, for as
  /// long as the stepper lives. Call this before the first step. Collective.
  void set_formula(std::size_t tracer, const std::function<double(Point)>& function);

  /// Each of the tracers that `advance` is given, at this rank's `points`, which may be anywhere.
  /// Collective.
  std::vector<std::vector<double>> values_at(std::span<Field> tracers,
                                             std::span<const Point> points);

  /// An estimate of the mean distance, in radians, between where the map says that the air came
  /// from and where it did. Collective.
  double position_error();
};

}  // namespace spindrift
