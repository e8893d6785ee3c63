#include <algorithm>
#include <deque>
#include <optional>

#include "geometry/cloud_data.hpp"
#include "schemes/eulerian/damping.hpp"
#include "schemes/eulerian/follower_fit.hpp"
#include "schemes/eulerian/integrator.hpp"
#include "schemes/eulerian/schemes.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
namespace {

/// When fields are integrated one after another, they share the wind at so many stage times.
constexpr std::size_t shared_stages = 16;

class MethodOfLinesScheme : public Scheme {
 public:
  MethodOfLinesScheme(const OperatorData& operators, const Wind& wind, double dt,
                      const Controls& controls)
      : dt_(dt),
        controls_(controls),
        tendency_(operators, wind),
        damping_(operators.stencils, controls.dissipation.value_or(1)) {
    integrators_.emplace_back(tendency_, dt_, controls_);  // so that bad options are refused now
    if (data_of(cloud()).has_followers()) followers_.emplace(operators.stencils, controls.limiter);
  }

  void advance(double from, double to, std::span<Field* const> fields, std::span<Bounds> bounds,
               Tally& checks) override {
    if (followers_) changes_.find(fields, checks);
    settle_wind(checks);
    if (fields.empty()) return;
    if (!followers_) return integrate(from, to, fields, bounds);
    // Gathering works on copies, so that the fields stay as they are if the wind throws.
    assign_fields(cloud(), views_of(fields), copies_);
    std::vector<Field*> pointers;
    pointers.reserve(copies_.size());
    for (Field& copy : copies_) pointers.push_back(&copy);
    followers_->gather(changes_, pointers);
    integrate(from, to, pointers, bounds);
    followers_->follow(pointers);
    for (std::size_t f = 0; f < fields.size(); ++f) {
      std::ranges::copy(copies_[f].values(), fields[f]->values().begin());
    }
  }

  bool expect_splitting(const SplitNeeds& needs) override {
    damping_.set_amounts(needs.amounts);
    return false;
  }

  void finish(const FieldViews& tracers) override {
    if (followers_) changes_.remember(tracers);
  }
  std::vector<Field> history() const override { return changes_.save(cloud()); }
  void resume(std::span<const Field> history) override { finish(views_of(history)); }

  std::int64_t iterations() const override {
    std::int64_t total = 0;
    for (const Integrator& integrator : integrators_) total += integrator.iterations();
    return total;
  }

  bool solves_systems() const override { return integrators_[0].is_implicit(); }
  std::size_t halo_size() const override { return tendency_.advection().halo_size(); }

 private:
  const Cloud& cloud() const { return tendency_.advection().cloud(); }

  void integrate(double from, double to, std::span<Field* const> fields, std::span<Bounds> bounds) {
    Advection& advection = tendency_.advection();
    const bool together = integrators_[0].takes_several() || fields.size() == 1;
    advection.begin_step(together ? 1 : shared_stages, false);
    if (!bounds.empty() || (damping_.acts() && advection.is_rough())) {
      advection.set_time(from);
      advection.find_bounds(dt_, fields, bounds);
      damping_.note_calms(advection, dt_, std::round((from - controls_.start_time) / dt_), fields);
    }
    const std::size_t group = together ? fields.size() : 1;
    for (std::size_t k = 0; k < fields.size() / group; ++k) {
      if (k == integrators_.size()) integrators_.emplace_back(tendency_, dt_, controls_);
      integrators_[k].advance(from, to, fields.subspan(k * group, group));
    }
    // No field changes until the wind has served them all, since it may throw.
    for (std::size_t k = 0; k < fields.size() / group; ++k) {
      integrators_[k].unload(fields.subspan(k * group, group));
    }
    damping_.apply(advection, dt_, fields);
  }

  double dt_;
  Controls controls_;
  Tendency tendency_;
  Damping damping_;
  std::deque<Integrator> integrators_;
  std::optional<FollowerFit> followers_;
  Changes changes_;
  std::vector<Field> copies_;
};

}  // namespace

std::unique_ptr<Scheme> make_method_of_lines(const Operators& operators, const Wind& wind,
                                             double dt, const Controls& controls) {
  check_cover(data_of(operators).stencils.cloud(), controls.warnings);
  return std::make_unique<MethodOfLinesScheme>(data_of(operators), wind, dt, controls);
}

}  // namespace spindrift
