// The plans of the boundary layer, dry deposition and washout.

#include "run/processes.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

class BoundaryLayerPlan : public ProcessPlan {
 public:
  explicit BoundaryLayerPlan(BoundaryLayer given) : ProcessPlan({}, Role::other), given_(given) {}

  void check(const Levels& levels, const WindOrigin& wind) const override {
    need_levels("-boundary_layer", levels);
    if (given_.height && !(*given_.height >= 10 && *given_.height <= 10'000))
      fail("-boundary_layer is {:g} m high; give a height from 10m to 10km", *given_.height);
    if (!given_.height && !wind.sky(levels).has(Weather::mixing_height))
      fail(
          "this wind has no mixing height; give -boundary_layer one, such as 1000m, or open a wind "
          "from files with its mixing_height");
  }
  void describe(TracerSet& tracers) override { tracers.near_ground = true; }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-boundary_layer",
                given_.height ? fmt::format("{}m", *given_.height) : "true");
  }

  void install(const Setting& run, std::span<Physics> physics, ProcessSet& /*set*/) override {
    for (Physics& one : physics) {
      one.low.mixes = true;
      one.low.mixing_height = given_.height;
    }
    const Atmosphere atmosphere = run.wind.atmosphere();
    const double lowest =
        atmosphere.height(run.air.levels.edges()[1]) - atmosphere.height(run.air.levels.ground());
    // A height from files falls to 100 m on most nights.
    if (run.particles || lowest <= (given_.height ? 1.05 * *given_.height : 300)) return;
    run.warnings.add(
        run.air.cloud.comm(),
        fmt::format(
            "the lowest layer is {:.0f} m deep, and the nodes mix no less than that, whatever "
            "-boundary_layer says; give more -levels, with -terrain",
            lowest));
  }

 private:
  BoundaryLayer given_;
};

/// A process that takes one tracer to the ground.
class RemovalPlan : public ProcessPlan {
 public:
  explicit RemovalPlan(const std::string& name) : ProcessPlan(name, Role::other) {}
  void describe(TracerSet& tracers) override {
    tracers.deposits = 3;
    tracers.near_ground = tracers.levels.has_pressure();
  }
};

class DryPlan : public RemovalPlan {
 public:
  explicit DryPlan(const DryDeposition& given) : RemovalPlan(given.tracer), given_(given) {}

  void check(const Levels& levels, const WindOrigin& /*wind*/) const override {
    check_size("-dry_deposition", given_.speed);
    need_levels("-dry_deposition", levels);
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-dry_deposition", fmt::format("{} for {}", given_.speed, given_.tracer));
  }
  void install(const Setting& /*run*/, std::span<Physics> physics, ProcessSet& set) override {
    set.deposits = 3;
    physics[0].low.dry_speed += given_.speed;
  }

 private:
  DryDeposition given_;
};

class WashoutPlan : public RemovalPlan {
 public:
  explicit WashoutPlan(const Washout& given) : RemovalPlan(given.tracer), given_(given) {}

  void check(const Levels& levels, const WindOrigin& wind) const override {
    check_size("the rate of -washout", given_.rate);
    check_size("the power of -washout", given_.power);
    if (given_.rate > 0.1)
      fail("the rate of -washout is {} a second; it comes first, as in 1e-4,0.8", given_.rate);
    if (!wind.sky(levels).has(Weather::rain))
      fail("-washout needs rain, and this wind has none; open a wind from files with its rain");
  }
  void identify(const Levels& /*levels*/, CheckpointHeader& header) const override {
    note_option(header, "-washout",
                fmt::format("{},{} for {}", given_.rate, given_.power, given_.tracer));
  }
  void install(const Setting& /*run*/, std::span<Physics> physics, ProcessSet& set) override {
    if (physics[0].low.washout_rate > 0)
      fail("the tracer {} has two washouts; give it one", given_.tracer);
    set.deposits = 3;
    physics[0].low.washout_rate = given_.rate;
    physics[0].low.washout_power = given_.power;
  }

 private:
  Washout given_;
};

}  // namespace

std::shared_ptr<ProcessPlan> plan_low_air(const BoundaryLayer& layer) {
  return std::make_shared<BoundaryLayerPlan>(layer);
}

std::shared_ptr<ProcessPlan> plan_low_air(const DryDeposition& deposition) {
  return std::make_shared<DryPlan>(deposition);
}

std::shared_ptr<ProcessPlan> plan_low_air(const Washout& washout) {
  return std::make_shared<WashoutPlan>(washout);
}

}  // namespace spindrift
