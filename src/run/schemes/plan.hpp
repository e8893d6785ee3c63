#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "spindrift/run/settings.hpp"
#include "spindrift/transport/stepper.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// All that a run must know of a scheme with its settings.
class SchemePlan {
 public:
  /// What each node takes. It is an underestimate, so that no run that would fit is refused.
  struct Needs {
    double matrix_entries;
    double bytes;
    /// The same for nodes of the scheme's own, and how many it is sure to have.
    double own_bytes = 0;
    std::int64_t own_nodes = 0;
    /// What each node takes for each level, beyond the tracers. It is 0 if the scheme takes no
    /// levels.
    double level_bytes = 0;
    /// What every rank takes for each of the scheme's own nodes, wherever that node is.
    double copied_bytes = 0;
    /// Whether all the fields go in one PETSc vector.
    bool one_vector = false;
    /// The particles of all ranks, and what each takes.
    std::int64_t particles = 0;
    double particle_bytes = 0;
  };

  virtual ~SchemePlan() = default;

  /// The value of -scheme.
  virtual std::string name() const = 0;
  /// The approximation that it uses, for the log.
  virtual std::string approximation() const = 0;
  /// `even` says whether the nodes are evenly spread.
  virtual double default_dissipation(const WindOrigin& /*wind*/, bool /*even*/) const { return 1; }
  /// The method of its stencils on a cloud, if it has any.
  virtual std::optional<Method> method_on(const Cloud& /*cloud*/) const { return std::nullopt; }
  /// Whether it has a use for the first values of a tracer between the nodes.
  virtual bool reads_between_nodes() const { return false; }
  /// Whether a step must be short for the fastest wind of the whole run, or it is far off or
  /// unstable.
  virtual bool has_courant_limit() const { return false; }
  /// Whether every step moves the values on the nodes.
  virtual bool steps_on_nodes() const { return true; }

  /// Whether particles carry the tracers, so that the nodes serve only to show them.
  virtual bool carries_particles() const { return false; }
  virtual bool takes_coasts() const { return false; }
  /// Throws if the settings are out of range for so many nodes.
  virtual Needs needs(std::int64_t nodes) const = 0;
  /// How far, in radians, a default step may carry the air where the nodes are `spacing` apart.
  virtual double longest_journey(double spacing, const WindModel& wind) const = 0;
  /// The scheme's own options that a restart must repeat, with their defaults spelt out.
  virtual std::map<std::string, std::string> restart_options() const = 0;
  /// The same with the lower defaults that release 1.0.0 had on uneven nodes.
  virtual std::map<std::string, std::string> former_uneven_options() const {
    return restart_options();
  }
  /// Collective.
  virtual std::unique_ptr<Stepper> make_stepper(const Cloud& cloud, const Wind& wind, double dt,
                                                const Controls& controls) const = 0;
};

// One line for each scheme, defined in the file of its family. A missing one does not compile.
std::unique_ptr<SchemePlan> plan_for(const Bdf2Settings& settings);
std::unique_ptr<SchemePlan> plan_for(const MethodOfLinesSettings& settings);
std::unique_ptr<SchemePlan> plan_for(const SemiLagrangianSettings& settings);
std::unique_ptr<SchemePlan> plan_for(const FlowMapSettings& settings);
std::unique_ptr<SchemePlan> plan_for(const ParticleSettings& settings);

inline std::unique_ptr<SchemePlan> plan_scheme(const SchemeSettings& settings) {
  return std::visit([](const auto& chosen) { return plan_for(chosen); }, settings);
}

/// Throws if the scheme's settings are out of range for so many nodes, or if the run cannot fit in
/// PETSc's indices or in the memory that the job may use. `emitted` counts the tracers whose
/// puffs a flow map carries. It is quick. Collective.
void check_capacity(MPI_Comm comm, const SchemePlan& plan, std::int64_t nodes, const Levels& levels,
                    std::size_t tracers = 1, std::size_t emitted = 0);

}  // namespace spindrift
