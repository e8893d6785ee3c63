#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>

#include "geometry/cloud_data.hpp"
#include "parallel/profile.hpp"
#include "parallel/sum.hpp"
#include "schemes/eulerian/damping.hpp"
#include "schemes/eulerian/differences.hpp"
#include "schemes/eulerian/follower_fit.hpp"
#include "schemes/eulerian/linear_solver.hpp"
#include "schemes/eulerian/petsc_kernels.hpp"
#include "schemes/eulerian/schemes.hpp"
#include "schemes/followers.hpp"

namespace spindrift {
namespace {

/// So many fields share each pass over a matrix.
constexpr std::size_t fields_in_a_pass = 3;

/// How much of `before` is left in `now`, from 0 to 1: the slope of the line that fits them best.
/// Collective.
double share_kept(const Cloud& cloud, std::span<const double> before, std::span<const double> now) {
  std::array<Sum, 2> totals;
  for (std::size_t i = 0; i < now.size(); ++i) {
    totals[0].add(before[i]);
    totals[1].add(now[i]);
  }
  reduce_in_place(cloud.comm(), totals);
  const double old_mean = totals[0].value() / static_cast<double>(cloud.size());
  const double new_mean = totals[1].value() / static_cast<double>(cloud.size());
  std::array<Sum, 2> moments;
  for (std::size_t i = 0; i < now.size(); ++i) {
    moments[0].add((before[i] - old_mean) * (now[i] - new_mean));
    moments[1].add((before[i] - old_mean) * (before[i] - old_mean));
  }
  reduce_in_place(cloud.comm(), moments);
  const double slope = moments[0].value() / moments[1].value();
  return slope > 0 ? std::min(slope, 1.0) : 0;
}

/// With the paper's Gaussian kernel, MKLS's Laplacian makes some waves grow. So a polyharmonic
/// kernel takes its place there. Collective.
Entries laplacian_on(StencilSet stencils) {
  const Fit fit = stencils.fit();
  if (fit.kind == Fit::Kind::gaussian)
    stencils.refit({Fit::Kind::polyharmonic, fit.degree, 0, fit.degree > 1 ? 5 : 3});
  return std::move(stencils.weights({Functional::laplacian})[0]);
}

/// First 3(A + Δt D) U¹ = 3A U⁰, then (3A + 2Δt D) Uⁿ⁺¹ = A (3Uⁿ + ∇Uⁿ). With diffusion, D stands
/// for D - KL, where L is the Laplacian on the same stencils. The air's density shares the system.
class Bdf2Scheme : public Scheme {
 public:
  Bdf2Scheme(const OperatorData& operators, const Wind& wind, double dt, double dissipation,
             const Controls& controls)
      : dt_(dt),
        interpolates_(operators.interpolates()),
        value_(operators.value.share()),
        advection_(operators, wind),
        system_(blank_matrix_on(operators.stencils)),
        solver_(operators.stencils, system_, bdf2_tolerance(advection_.steady()),
                controls.options_prefix, controls.warnings),
        damping_(operators.stencils, dissipation),
        start_time_(controls.start_time) {
    if (data_of(advection_.cloud()).has_followers()) {
      followers_.emplace(operators.stencils, controls.limiter);
    }
  }

  void advance(double from, double to, std::span<Field* const> fields, std::span<Bounds> bounds,
               Tally& checks) override {
    split_resumed(fields.size());
    changes_.find(fields, checks);
    advection_.begin_step(1, damping_.acts() || !bounds.empty());
    const bool new_wind = advection_.set_time(to, checks);
    // The factor of D: 3Δt in the first step, and 2Δt in the later ones.
    const double step = (histories_.empty() ? 3 : 2) * dt_;
    if (step_ == 0) {
      start();
    } else if (new_wind) {
      write_system(step);
    }
    if (step != step_) rescale_system(step);
    if (followers_) followers_->gather(changes_, fields);
    advection_.find_bounds(dt_, fields, bounds, 3 * std::sqrt(2 * diffusivity_ * dt_));
    damping_.note_calms(advection_, dt_, std::round((from - start_time_) / dt_), fields);

    histories_.resize(fields.size());

    for (std::size_t f = 0; f < fields.size(); f += fields_in_a_pass)
      solve(f, fields.subspan(f, std::min(fields_in_a_pass, fields.size() - f)), checks);
    damping_.apply(advection_, dt_, fields);
    if (followers_) followers_->follow(fields);
  }

  void finish(const FieldViews& tracers) override { changes_.remember(tracers); }

  bool expect_splitting(const SplitNeeds& needs) override {
    damping_.set_amounts(needs.amounts);
    diffusivity_ = needs.diffusivity;
    if (diffusivity_ > 0) laplacian_ = laplacian_on(advection_.stencils());
    if (needs.reacting > 0) solver_.tighten(reacting_tolerance);
    return true;
  }

  std::vector<Field> history() const override {
    std::vector<Field> fields;
    for (const Differences& history : histories_)
      append_field(advection_.cloud(), history.first(), fields);
    for (Field& left : changes_.save(advection_.cloud())) fields.push_back(std::move(left));
    return fields;
  }

  void resume(std::span<const Field> history) override {
    histories_.resize(history.size());
    for (std::size_t f = 0; f < history.size(); ++f) histories_[f].resume(history[f].values());
  }

  std::int64_t iterations() const override { return solver_.iterations(); }
  bool solves_systems() const override { return true; }
  std::size_t halo_size() const override { return advection_.halo_size(); }

 private:
  /// A checkpoint holds each field's ∇u and then, after release 1.0.0, each tracer as the last step
  /// left it. Only the first step after it tells how many fields there are.
  void split_resumed(std::size_t fields) {
    if (histories_.size() <= fields) return;
    const std::vector<Field> saved = history();
    changes_.remember(views_of(std::span(saved).subspan(fields)));
  }

  /// Builds the later steps' system and preconditioner; the first step borrows the latter. The
  /// gradient of a steady wind goes as the system is written, since memory is at its peak here.
  void start() {
    if (advection_.steady()) {
      std::size_t released = 0;
      write_system(2 * dt_, [&](std::size_t end) {
        advection_.release_gradient(std::exchange(released, end), end);
      });
      advection_.release_gradient();
      laplacian_ = {};
    } else {
      write_system(2 * dt_);
    }
    trim_heap();
    for (Mat matrix : {system_.get(), value_.get()}) use_runs(matrix, advection_.runs());
    product_.emplace(advection_.stencils(), advection_.runs());
    solver_.precondition();
  }

  /// Makes the system 3A + step·D. See sum_terms for `passed`.
  void write_system(double step, const std::function<void(std::size_t)>& passed = {}) {
    const Event event(system_event_);
    std::vector<MatrixTerm> terms = advection_.terms(step);
    terms.push_back({&value_.entries(), 3});
    Entries& system = system_.rewrite();
    sum_terms(*advection_.stencils().pattern(), terms, system, passed);
    for (const auto part : {&Entries::own, &Entries::ghost}) {
      const Buffer<double>& laplacian = laplacian_.*part;
      for (std::size_t k = 0; k < laplacian.size(); ++k)
        (system.*part)[k] -= step * diffusivity_ * laplacian[k];
    }
    step_ = step;
    solver_.matrix_changed();
  }

  /// The same from the system itself, with D unchanged. So a steady wind needs no gradient.
  void rescale_system(double step) {
    const Event event(system_event_);
    const double ratio = step / std::exchange(step_, step);
    Entries& system = system_.rewrite();
    for (const auto part : {&Entries::own, &Entries::ghost}) {
      const Buffer<double>& value = value_.entries().*part;
      for (std::size_t k = 0; k < value.size(); ++k) {
        (system.*part)[k] = ratio * (system.*part)[k] + 3 * (1 - ratio) * value[k];
      }
    }
    solver_.matrix_changed();
  }

  /// Steps some fields, of which the first has that number.
  void solve(std::size_t first, std::span<Field* const> fields, Tally& checks) {
    for (std::vector<Field>* pool : {&right_sides_, &work_}) {
      while (pool->size() < fields.size()) pool->emplace_back(advection_.cloud());
    }
    const std::span<Field> b = std::span(right_sides_).first(fields.size());
    const std::span<Field> x = std::span(work_).first(fields.size());
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const std::span<double> past = (interpolates_ ? b : x)[k].values();
      const std::span<const double> now = fields[k]->values();
      if (is_changed(first + k)) {
        while (rests_.size() <= k) rests_.emplace_back(advection_.cloud());
        split_change(first + k, now, rests_[k].values(), past);
      }
      form_past(histories_[first + k], is_changed(first + k) ? past : now, past);
    }
    if (!interpolates_) product_.value().apply(value_, x, b);
    for (std::size_t k = 0; k < fields.size(); ++k) {
      if (is_changed(first + k)) {
        check(MatMult(system_.get(), rests_[k].vec(), x[k].vec()));
        check(VecAXPY(b[k].vec(), -0.5, x[k].vec()));
      }
      histories_[first + k].extrapolate(fields[k]->values(), x[k].values());
    }
    solver_.solve(product_.value(), b, x);
    for (std::size_t k = 0; k < fields.size(); ++k)
      histories_[first + k].record(fields[k]->values(), x[k].values(), checks);
  }

  bool is_changed(std::size_t field) const {
    return std::ranges::binary_search(changes_.changed(), field);
  }

  /// The caller has made the tracer a·before + r. The first part has a times the old history. The
  /// rest has none, so its ∇r is taken from the equation: A ∇r = -Δt D r = (3A - system) r / 2.
  /// This writes r, and as `shifted` the U that takes in the term with A.
  void split_change(std::size_t field, std::span<const double> now, std::span<double> r,
                    std::span<double> shifted) {
    const std::span<const double> before = changes_.before(field);
    const double kept = share_kept(advection_.cloud(), before, now);
    histories_[field].scale(kept);
    for (std::size_t i = 0; i < now.size(); ++i) {
      r[i] = now[i] - kept * before[i];
      shifted[i] = now[i] + r[i] / 2;
    }
  }

  /// Writes 3U + ∇U. `past` may be `now`.
  static void form_past(const Differences& history, std::span<const double> now,
                        std::span<double> past) {
    if (history.started()) {
      const std::span<const double> change = history.first();
      for (std::size_t i = 0; i < now.size(); ++i) past[i] = 3 * now[i] + change[i];
    } else {
      for (std::size_t i = 0; i < now.size(); ++i) past[i] = 3 * now[i];
    }
  }

  double dt_;
  /// The factor of D in the system as it stands; 0 before the first step.
  double step_ = 0;
  bool interpolates_;
  double diffusivity_ = 0;
  /// Empty with no diffusion.
  Entries laplacian_;
  StencilMatrix value_;
  Advection advection_;
  StencilMatrix system_;
  LinearSolver solver_;
  Damping damping_;
  double start_time_;
  std::vector<Differences> histories_;
  Changes changes_;
  std::optional<FollowerFit> followers_;
  std::optional<StencilProduct> product_;
  std::vector<Field> right_sides_;
  std::vector<Field> work_;
  /// The r of split_change for each field of a pass. They are kept, since making a field is
  /// collective.
  std::vector<Field> rests_;
  PetscLogEvent system_event_ = Event::id_of("SpdSystem");
};

}  // namespace

std::unique_ptr<Scheme> make_bdf2(const Operators& operators, const Wind& wind, double dt,
                                  const Controls& controls) {
  const Cloud& cloud = data_of(operators).stencils.cloud();
  check_cover(cloud, controls.warnings);
  const bool uniform = data_of(cloud).uniform;
  return std::make_unique<Bdf2Scheme>(data_of(operators), wind, dt,
                                      controls.dissipation.value_or(bdf2_dissipation(uniform)),
                                      controls);
}

}  // namespace spindrift
