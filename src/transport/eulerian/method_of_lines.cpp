#include <petscts.h>

#include <deque>

#include "parallel/collective.hpp"
#include "support/fail.hpp"
#include "transport/eulerian/damping.hpp"
#include "transport/eulerian/linear_solver.hpp"
#include "transport/eulerian/schemes.hpp"

namespace spindrift {
namespace {

/// The right-hand side of u' = -D(t) u, which every field shares.
class Tendency {
 public:
  Tendency(const Operators& operators, const Wind& wind)
      : advection_(operators, wind), matrix_(advection_.make_matrix()) {}

  Advection& at(double time) {
    if (advection_.set_time(time)) advection_.write(matrix_, 0, -1);
    return advection_;
  }
  Advection& advection() { return advection_; }
  const Advection& advection() const { return advection_; }

  void apply(double time, Vec u, Vec rate) {
    at(time);
    check(MatMult(matrix_.get(), u, rate));
  }

 private:
  Advection advection_;
  StencilMatrix matrix_;
};

/// One field's TS. It takes as many of its own steps as it needs to land on the end of each of
/// ours.
class Integrator {
 public:
  Integrator(Tendency& tendency, double dt, const std::string& prefix)
      : tendency_(tendency),
        solution_(tendency.advection().cloud()),
        jacobian_(tendency.advection().make_matrix()) {
    check(TSCreate(comm(), ts_.reset()));
    TS ts = ts_.get();
    if (!prefix.empty()) check(TSSetOptionsPrefix(ts, prefix.c_str()));
    check(TSSetProblemType(ts, TS_LINEAR));
    check(TSSetType(ts, TSRK));
    check(TSRKSetType(ts, TSRK4));
    check(TSSetTimeStep(ts, dt));
    check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
    check(TSSetMaxTime(ts, PETSC_MAX_REAL / 4));  // TS needs one, but advance() decides
    check(TSSetErrorIfStepFails(ts, PETSC_FALSE));
    check(TSSetSolution(ts, solution_.vec()));
    check(TSSetRHSFunction(ts, nullptr, rate, this));
    check(TSSetRHSJacobian(ts, jacobian_.get(), jacobian_.get(), jacobian, this));
    SNES snes = nullptr;
    KSP ksp = nullptr;
    check(TSGetSNES(ts, &snes));
    check(SNESGetKSP(snes, &ksp));
    set_krylov_defaults(ksp, 1e-9);
    check(TSSetFromOptions(ts));
    check(TSGetTimeStep(ts, &step_));
  }

  void advance(double from, double to, std::span<double> values) {
    TS ts = ts_.get();
    const std::span<double> solution = solution_.values();
    if (global_any(comm(), !std::equal(values.begin(), values.end(), solution.begin()))) {
      std::copy(values.begin(), values.end(), solution.begin());
      check(TSRestartStep(ts));
    }
    check(TSSetTime(ts, from));
    if (!std::exchange(started_, true)) {
      check(TSSetUp(ts));
      check(TSViewFromOptions(ts, nullptr, "-ts_view"));
      monitor(from);
    }
    for (double time = from; to - time > 1e-8 * (to - from); monitor(time)) {
      const double tried = (to - time) / std::ceil((to - time) / step_ - 1e-8);
      check(TSSetTimeStep(ts, tried));
      solution_.vec();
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
      check(TSGetTime(ts, &time));
      check(TSGetTimeStep(ts, &next));
      if (next != tried) step_ = next;  // the adaptor has spoken
    }
    std::copy(solution.begin(), solution.end(), values.begin());
  }

  std::int64_t iterations() const {
    Index count = 0;
    check(TSGetKSPIterations(ts_.get(), &count));
    return count;
  }

 private:
  MPI_Comm comm() const { return tendency_.advection().cloud().comm(); }

  void monitor(double time) {
    Index steps = 0;
    check(TSGetStepNumber(ts_.get(), &steps));
    check(TSMonitor(ts_.get(), steps, time, solution_.vec()));
  }

  /// Keeps an exception until TS has returned, so that PETSc neither prints nor rewords it.
  template <class Body>
  PetscErrorCode guarded(const Body& body) noexcept {
    try {
      if (!failure_) body();
    } catch (...) {
      failure_ = std::current_exception();
    }
    return petsc_success;
  }

  static PetscErrorCode rate(TS /*ts*/, double time, Vec u, Vec result, void* context) {
    auto& self = *static_cast<Integrator*>(context);
    return self.guarded([&] { self.tendency_.apply(time, u, result); });
  }

  static PetscErrorCode jacobian(TS /*ts*/, double time, Vec /*u*/, Mat /*matrix*/, Mat /*again*/,
                                 void* context) {
    auto& self = *static_cast<Integrator*>(context);
    return self.guarded([&] { self.tendency_.at(time).write(self.jacobian_, 0, -1); });
  }

  Tendency& tendency_;
  Field solution_;
  /// TS scales and shifts it in place. An explicit method never touches its memory.
  StencilMatrix jacobian_;
  Handle<TS, TSDestroy> ts_;
  double step_ = 0;
  bool started_ = false;
  std::exception_ptr failure_;
};

class MethodOfLinesScheme : public Scheme {
 public:
  MethodOfLinesScheme(const Operators& operators, const Wind& wind, double dt, double dissipation,
                      std::string prefix)
      : dt_(dt),
        prefix_(std::move(prefix)),
        tendency_(operators, wind),
        damping_(internals(operators), dissipation) {
    integrators_.emplace_back(tendency_, dt_, prefix_);  // so that bad options are refused now
  }

  void advance(double from, double to, std::span<Field* const> fields,
               std::span<Bounds> bounds) override {
    if (!bounds.empty()) tendency_.at(from).find_bounds(dt_, fields, bounds);
    for (std::size_t f = 0; f < fields.size(); ++f) {
      if (f == integrators_.size()) integrators_.emplace_back(tendency_, dt_, prefix_);
      integrators_[f].advance(from, to, fields[f]->values());
    }
    damping_.apply(tendency_.advection(), dt_, fields);
  }

  std::int64_t iterations() const override {
    std::int64_t total = 0;
    for (const Integrator& integrator : integrators_) total += integrator.iterations();
    return total;
  }

  std::size_t halo_size() const override { return tendency_.advection().halo_size(); }

 private:
  double dt_;
  std::string prefix_;
  Tendency tendency_;
  Damping damping_;
  std::deque<Integrator> integrators_;
};

}  // namespace

std::unique_ptr<Scheme> make_method_of_lines(const Operators& operators, const Wind& wind,
                                             double dt, const Controls& controls) {
  return std::make_unique<MethodOfLinesScheme>(
      operators, wind, dt, controls.dissipation.value_or(1), controls.options_prefix);
}

}  // namespace spindrift
