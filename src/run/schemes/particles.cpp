#include <algorithm>

#include "parallel/agreement.hpp"
#include "run/schemes/plan.hpp"
#include "support/fail.hpp"
#include "transport/particle_transport.hpp"
#include "wind/paths.hpp"

namespace spindrift {
namespace {

/// Particles need to know their sources, so only a Run has a use for this.
struct ParticleStepper : Stepper {
  explicit ParticleStepper(std::unique_ptr<Transport> transport) : Stepper(std::move(transport)) {}
};

class ParticlePlan : public SchemePlan {
 public:
  explicit ParticlePlan(const ParticleSettings& settings) : settings_(settings) {}

  std::string name() const override { return "particles"; }
  std::string approximation() const override { return fmt::format("{} in all", settings_.count); }
  bool reads_between_nodes() const override { return true; }
  bool steps_on_nodes() const override { return false; }
  bool carries_particles() const override { return true; }
  bool takes_coasts() const override { return true; }

  Needs needs(std::int64_t /*nodes*/) const override {
    if (settings_.count < 1) fail("-particles is {}; it must be 1 or more", settings_.count);
    return {.matrix_entries = 1,
            .bytes = 100,
            .level_bytes = 1,
            .particles = settings_.count,
            .particle_bytes = sizeof(Particle)};
  }

  /// Trajectories shorten their own steps where they must. This is about what most can take whole.
  double longest_journey(double /*spacing*/, const WindModel& wind) const override {
    return easy_journey(wind.properties.quality);
  }

  std::map<std::string, std::string> restart_options() const override {
    return {{"-particles", fmt::to_string(settings_.count)},
            {"-seed", fmt::to_string(settings_.seed)}};
  }

  std::unique_ptr<Stepper> make_stepper(const Cloud& cloud, const Wind& wind, double dt,
                                        const Controls& controls) const override {
    check_controls(cloud.comm(), wind, dt, controls);
    check_agreement(cloud.comm(), {{"the number of particles", settings_.count},
                                   {"the seed", settings_.seed % (std::uint64_t{1} << 53)}});
    return std::make_unique<ParticleStepper>(std::make_unique<ParticleTransport>(
        cloud, wind, dt, controls, settings_.count, settings_.seed));
  }

 private:
  ParticleSettings settings_;
};

}  // namespace

std::unique_ptr<SchemePlan> plan_for(const ParticleSettings& settings) {
  return std::make_unique<ParticlePlan>(settings);
}

}  // namespace spindrift
