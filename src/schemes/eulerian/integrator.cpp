#include "schemes/eulerian/integrator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "parallel/collective.hpp"
#include "parallel/discovery.hpp"
#include "schemes/eulerian/krylov.hpp"
#include "schemes/eulerian/schemes.hpp"
#include "support/fail.hpp"

namespace spindrift {

void check_state_size(std::int64_t nodes, std::size_t fields) {
  constexpr std::int64_t most = std::numeric_limits<Index>::max();
  if (static_cast<std::int64_t>(fields) <= most / nodes) return;
  fail(
      "-scheme ts keeps {} fields of {} nodes in one vector, and the limit is {} values with "
      "32-bit PETSc indices. Use -scheme bdf2 or sl, fewer tracers, or a PETSc with 64-bit indices",
      fields, nodes, most);
}

template <class Body>
PetscErrorCode Integrator::guarded(const Body& body) noexcept {
  try {
    if (!failure_) body();
  } catch (...) {
    failure_ = std::current_exception();
  }
  return petsc_success;
}

Integrator::Integrator(Tendency& tendency, double dt, const Controls& controls)
    : tendency_(tendency) {
  check(TSCreate(comm(), ts_.reset()));
  TS ts = ts_.get();
  const std::string& prefix = controls.options_prefix;
  if (!prefix.empty()) check(TSSetOptionsPrefix(ts, prefix.c_str()));
  check(TSSetProblemType(ts, TS_LINEAR));
  check(TSSetType(ts, TSRK));
  check(TSRKSetType(ts, TSRK4));
  check(TSSetTimeStep(ts, dt));
  check(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  const auto rate = [](TS /*ts*/, double time, Vec u, Vec result, void* context) {
    auto& self = *static_cast<Integrator*>(context);
    return self.guarded([&] { self.apply(time, u, result); });
  };
  check(TSSetRHSFunction(ts, nullptr, rate, this));
  SNES snes = nullptr;
  KSP ksp = nullptr;
  check(TSGetSNES(ts, &snes));
  check(SNESGetKSP(snes, &ksp));
  set_krylov_defaults(ksp, 1e-9);
  check(TSSetFromOptions(ts));
  check(TSGetTimeStep(ts, &step_));
  // The caller says where each step ends, so TS's own limits must never shorten one.
  check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetMaxTime(ts, PETSC_MAX_REAL / 4));
  check(TSSetMaxSteps(ts, std::numeric_limits<Index>::max()));

  if (has_type(ts, {TSRK, TSSSP, TSEULER})) return;
  const auto jacobian = [](TS /*ts*/, double time, Vec /*u*/, Mat /*matrix*/, Mat /*again*/,
                           void* context) {
    auto& self = *static_cast<Integrator*>(context);
    return self.guarded([&] { self.tendency_.write(time, self.jacobian_->rewrite()); });
  };
  Mat matrix = jacobian_.emplace(tendency.advection().make_matrix()).get();
  check(TSSetRHSJacobian(ts, matrix, matrix, jacobian, this));
  refuse_factors_in_place(ksp);
  leave_matrix_alone(ksp, controls.warnings);
}

bool Integrator::takes_several() const {
  TSAdapt adaptor = nullptr;
  check(TSGetAdapt(ts_.get(), &adaptor));
  return !is_implicit() && has_type(adaptor, {TSADAPTNONE});
}

void Integrator::load(std::span<Field* const> fields) {
  const std::size_t n = tendency_.advection().cloud().points().size();
  values_.resize(fields.size() * n);
  bool changed = false;
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const std::span<const double> given = std::as_const(*fields[f]).values();
    changed = changed || !std::equal(given.begin(), given.end(), values_.begin() + f * n);
    std::copy(given.begin(), given.end(), values_.begin() + f * n);
  }
  // A multistep method must forget its history if the caller has changed a field.
  if (global_any(comm(), changed)) check(TSRestartStep(ts_.get()));
}

void Integrator::advance(double from, double to, std::span<Field* const> fields) {
  TS ts = ts_.get();
  check_state_size(tendency_.advection().cloud().size(), fields.size());
  load(fields);
  // An implicit method sets up its preconditioner again in any step.
  std::optional<SameDiscovery> discovery;
  if (field_count_ == 0 || is_implicit()) discovery.emplace(comm());
  check(TSSetTime(ts, from));
  if (std::exchange(field_count_, fields.size()) == 0) {
    check(VecCreateMPIWithArray(comm(), 1, static_cast<Index>(values_.size()), PETSC_DECIDE,
                                values_.data(), solution_.reset()));
    check(TSSetSolution(ts, solution_.get()));
    check(TSSetUp(ts));
    check(TSViewFromOptions(ts, nullptr, "-ts_view"));
    monitor(from);
  }
  for (double time = from; to - time > 1e-8 * (to - from); monitor(time)) {
    take_step((to - time) / std::ceil((to - time) / step_ - 1e-8));
    check(TSGetTime(ts, &time));
  }
}

void Integrator::unload(std::span<Field* const> fields) const {
  const std::size_t n = values_.size() / fields.size();
  for (std::size_t f = 0; f < fields.size(); ++f)
    std::copy_n(values_.begin() + f * n, n, fields[f]->values().begin());
}

void Integrator::take_step(double length) {
  TS ts = ts_.get();
  check(TSSetTimeStep(ts, length));
  mark_changed(as_object(solution_.get()));
  const PetscErrorCode code = TSStep(ts);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  check(code);
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  check(TSGetConvergedReason(ts, &reason));
  if (reason < 0) {
    fail("PETSc's TS failed with {}. Use more -steps, or looser -ts_rtol and -ts_atol",
         TSConvergedReasons[reason]);
  }
  double next = 0;
  check(TSGetTimeStep(ts, &next));
  if (next != length) step_ = next;  // an adaptor has chosen another length
}

void Integrator::apply(double time, Vec u, Vec rate) {
  on_arrays(u, rate, [&](const double* in, double* out) {
    const std::size_t n = values_.size() / field_count_;
    std::vector<const double*> fields;
    std::vector<double*> rates;
    for (std::size_t f = 0; f < field_count_; ++f) {
      fields.push_back(in + f * n);
      rates.push_back(out + f * n);
    }
    (void)guarded([&] { tendency_.apply(time, fields, rates); });
  });
}

void Integrator::monitor(double time) {
  Index steps = 0;
  check(TSGetStepNumber(ts_.get(), &steps));
  check(TSMonitor(ts_.get(), steps, time, solution_.get()));
}

std::int64_t Integrator::iterations() const {
  Index count = 0;
  check(TSGetKSPIterations(ts_.get(), &count));
  return count;
}

}  // namespace spindrift
