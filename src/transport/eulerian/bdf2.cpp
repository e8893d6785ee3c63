#include "geometry/cloud_data.hpp"
#include "transport/eulerian/damping.hpp"
#include "transport/eulerian/differences.hpp"
#include "transport/eulerian/linear_solver.hpp"
#include "transport/eulerian/schemes.hpp"
#include "transport/wind_model.hpp"

namespace spindrift {
namespace {

/// First 3(A + Δt D) U¹ = 3A U⁰, then (3A + 2Δt D) Uⁿ⁺¹ = A (3Uⁿ + ∇Uⁿ).
class Bdf2Scheme : public Scheme {
 public:
  Bdf2Scheme(const Operators& operators, const Wind& wind, double dt, double dissipation,
             const std::string& prefix)
      : dt_(dt),
        advection_(operators, wind),
        system_(advection_.make_matrix()),
        solver_(internals(operators).stencils, system_.get(),
                bdf2_tolerance(internals(wind).properties().traits.steady), prefix),
        damping_(internals(operators), dissipation),
        right_side_(advection_.cloud()),
        work_(advection_.cloud()) {
    advection_.accelerate(operators.value());
  }

  void advance(double /*from*/, double to, std::span<Field* const> fields,
               std::span<Bounds> bounds) override {
    const bool new_wind = advection_.set_time(to);
    const int order = histories_.empty() ? 1 : 2;
    const int last_order = std::exchange(order_, order);
    if (last_order == 0) {
      // The first step borrows the preconditioner of the later ones.
      write_system(2);
      solver_.precondition();
    }
    if (last_order == 0 ? order == 1 : new_wind || order != last_order) write_system(order);
    advection_.find_bounds(dt_, fields, bounds);

    histories_.resize(fields.size());
    for (std::size_t f = 0; f < fields.size(); ++f) {
      const std::span<double> now = fields[f]->values();
      form_right_side(now, histories_[f]);
      histories_[f].extrapolate(now, work_.values());
      solver_.solve(right_side_.vec(), work_.vec());
      histories_[f].record(advection_.cloud().comm(), now, work_.values());
    }
    damping_.apply(advection_, dt_, fields);
  }

  std::vector<Field> history() const override {
    std::vector<Field> fields;
    for (const Differences& history : histories_) {
      std::copy(history.first().begin(), history.first().end(),
                fields.emplace_back(advection_.cloud()).values().begin());
    }
    return fields;
  }

  void resume(std::span<const Field> history) override {
    histories_.resize(history.size());
    for (std::size_t f = 0; f < history.size(); ++f) histories_[f].resume(history[f].values());
  }

  std::int64_t iterations() const override { return solver_.iterations(); }
  std::size_t halo_size() const override { return advection_.halo_size(); }

 private:
  void write_system(int order) {
    advection_.write(system_, 3, (order == 1 ? 3 : 2) * dt_);
    solver_.matrix_changed();
  }

  void form_right_side(std::span<const double> now, const Differences& history) {
    const bool identity = advection_.operators().interpolates();
    const std::span<double> past = identity ? right_side_.values() : work_.values();
    if (history.started()) {
      const std::span<const double> change = history.first();
      for (std::size_t i = 0; i < now.size(); ++i) past[i] = 3 * now[i] + change[i];
    } else {
      for (std::size_t i = 0; i < now.size(); ++i) past[i] = 3 * now[i];
    }
    if (!identity)
      check(MatMult(advection_.operators().value.get(), work_.vec(), right_side_.vec()));
  }

  double dt_;
  int order_ = 0;
  Advection advection_;
  StencilMatrix system_;
  LinearSolver solver_;
  Damping damping_;
  std::vector<Differences> histories_;
  Field right_side_;
  Field work_;
};

}  // namespace

std::unique_ptr<Scheme> make_bdf2(const Operators& operators, const Wind& wind, double dt,
                                  const Controls& controls) {
  const bool uniform = internals(internals(operators).stencils.cloud()).uniform;
  return std::make_unique<Bdf2Scheme>(operators, wind, dt,
                                      controls.dissipation.value_or(bdf2_dissipation(uniform)),
                                      controls.options_prefix);
}

}  // namespace spindrift
