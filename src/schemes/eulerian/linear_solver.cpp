#include "schemes/eulerian/linear_solver.hpp"

#include <algorithm>
#include <array>

#include "parallel/collective.hpp"
#include "parallel/discovery.hpp"
#include "schemes/eulerian/krylov.hpp"
#include "schemes/eulerian/petsc_kernels.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Building ILU(0) costs about as much as this many iterations.
constexpr Index cost_of_rebuilding = 20;

/// Above this mean, additive Schwarz needs less than half as many iterations as block Jacobi.
constexpr int many_iterations = 6;

/// Corrections of the guess beyond this many are better left to the Krylov method.
constexpr int most_corrections = 6;

bool is_set(const std::string& prefix, const char* option) {
  PetscBool set = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, prefix.c_str(), option, &set));
  return set;
}

/// Gives a solver PETSc's test, with a short cut: a first residual that passes against a lower
/// bound for |b| needs no reduction to find |b| itself. Returns the place for that bound.
double* use_quick_test(KSP solver) {
  static constexpr const char* key = "spindrift_least_norm";
  const auto test = [](KSP ksp, Index iteration, double residual, KSPConvergedReason* reason,
                       void* context) {
    bool passes = false;
    const PetscErrorCode code = for_petsc([&] {
      double relative = 0;
      check(KSPGetTolerances(ksp, &relative, nullptr, nullptr, nullptr));
      passes = iteration == 0 &&
               residual < relative * *static_cast<double*>(attached(as_object(ksp), key));
    });
    if (code != petsc_success) return code;
    if (!passes) return KSPConvergedDefault(ksp, iteration, residual, reason, context);
    *reason = KSP_CONVERGED_RTOL;
    return petsc_success;
  };
  const auto least = std::make_shared<double>();
  attach(as_object(solver), key, least);
  void* context = nullptr;
  check(KSPConvergedDefaultCreate(&context));
  check(KSPSetConvergenceTest(solver, test, context, KSPConvergedDefaultDestroy));
  return least.get();
}

/// |b - M x| / |b|, or 0 if that is within the solver's own tolerances by a wide margin.
double gross_residual(KSP ksp, Mat matrix, Vec b, Vec x) {
  Vector residual;
  double norms[2] = {0, 0};
  double relative = 0;
  double absolute = 0;
  check(VecDuplicate(b, residual.reset()));
  check(MatResidual(matrix, b, x, residual.get()));
  check(VecNorm(residual.get(), NORM_2, &norms[0]));
  check(VecNorm(b, NORM_2, &norms[1]));
  check(KSPGetTolerances(ksp, &relative, &absolute, nullptr, nullptr));
  const double allowed = std::max(1e-5, 100 * relative) * norms[1] + 100 * absolute;
  return norms[0] <= allowed ? 0 : norms[0] / norms[1];
}

}  // namespace

LinearSolver::LinearSolver(const StencilSet& stencils, Mat matrix, double tolerance,
                           const std::string& prefix, Warnings warnings)
    : matrix_(matrix),
      chosen_tolerance_(is_set(prefix, "-ksp_rtol")),
      warnings_(std::move(warnings)) {
  const MPI_Comm comm = stencils.cloud().comm();
  const SameDiscovery discovery(comm);
  check(KSPCreate(comm, ksp_.reset()));
  KSP ksp = ksp_.get();
  if (!prefix.empty()) check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  set_krylov_defaults(ksp, tolerance);
  check(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetFromOptions(ksp));
  leave_matrix_alone(ksp, warnings_);
  if (only_preconditions(ksp)) check(KSPSetInitialGuessNonzero(ksp, PETSC_FALSE));
  // On the right, the tolerance is on the true residual and a step saves one triangular solve.
  if (has_type(ksp, {KSPBCGS, KSPGMRES}) && !is_set(prefix, "-ksp_pc_side") &&
      !is_set(prefix, "-ksp_norm_type")) {
    check(KSPSetPCSide(ksp, PC_RIGHT));
    const std::array tests{"-ksp_convergence_test", "-ksp_converged_use_initial_residual_norm",
                           "-ksp_converged_use_min_initial_residual_norm", "-ksp_converged_maxits",
                           "-ksp_min_it"};
    const auto is_given = [&](const char* option) { return is_set(prefix, option); };
    if (size_of(comm) > 1 && has_type(ksp, {KSPBCGS}) && std::ranges::none_of(tests, is_given))
      least_norm_ = use_quick_test(ksp);
  }

  if (size_of(comm) > 1 && has_type(preconditioner_of(ksp), {PCBJACOBI}))
    seams_.emplace(stencils, matrix);

  std::array<char, 64> type{};
  check(PetscOptionsGetString(nullptr, prefix.c_str(), "-mat_type", type.data(), type.size(),
                              nullptr));
  type_ = type.data();
  if (type_ == MATAIJ || type_ == MATMPIAIJ) type_.clear();
}

void LinearSolver::tighten(double tolerance) {
  if (chosen_tolerance_) return;
  double absolute = 0;
  double divergence = 0;
  Index most = 0;
  check(KSPGetTolerances(ksp_.get(), nullptr, &absolute, &divergence, &most));
  check(KSPSetTolerances(ksp_.get(), tolerance, absolute, divergence, most));
}

void LinearSolver::matrix_changed() {
  stale_ = true;
  if (type_.empty()) return;
  // Not every type can be factored, so the preconditioner is still built from the AIJ matrix.
  converted_ = convert_matrix(matrix_, type_);
  check(KSPSetOperators(ksp_.get(), converted_.get(), matrix_));
}

void LinearSolver::precondition() {
  rebuild_preconditioner(ksp_.get(), [&] {
    if (std::exchange(set_up_, true)) return;
    leave_matrix_alone(ksp_.get(), warnings_);
    use_sliced_ilu(ksp_.get());
  });
  if (seams_) seams_->rebuild();
  stale_ = false;
  untried_ = true;
  wasted_iterations_ = 0;
}

// One Richardson step costs a third of a BiCGSTAB iteration, and with ILU(0) it is often all that
// an extrapolated guess needs. It also keeps steps that pass the test at once from all erring in
// the extrapolation's direction, which over thousands of steps would show in the error's third
// digit.
void LinearSolver::improve_guess(Vec b, Vec x) {
  PC pc = preconditioner_of(ksp_.get());
  if (only_preconditions(ksp_.get()) || has_type(pc, {PCNONE})) return;
  if (work_[0].get() == nullptr) {
    for (Vector& vector : work_) check(VecDuplicate(b, vector.reset()));
  }

  check(MatMult(matrix_, x, work_[0].get()));
  check(VecAYPX(work_[0].get(), -1, b));
  check(PCApply(pc, work_[0].get(), work_[1].get()));
  if (seams_) seams_->mend(work_[0].get(), work_[1].get());
  check(VecAXPY(x, 1, work_[1].get()));
}

// Only the corrections see across the seams, and unlike an iteration they take no reduction. So
// while block Jacobi needs a few iterations, one more correction saves more than it costs. When it
// needs many, corrections may diverge. One less is tried ever more seldom.
void LinearSolver::adapt_corrections(Index iterations) {
  if (iterations > 0) {
    if (easy_solves_ > 0) patience_ = std::min(2 * patience_, 64);
    easy_solves_ = 0;
    const int most = iterations <= 2 ? most_corrections : 3;
    corrections_ = std::max(corrections_ + (iterations <= 10 && corrections_ < most ? 1 : 0) -
                                (iterations > 10 || corrections_ > most ? 1 : 0),
                            1);
  } else if (++easy_solves_ % patience_ == 0) {
    corrections_ = std::max(corrections_ - 1, 1);
  }
}

std::string LinearSolver::attempt(Vec b, Vec x) {
  KSP ksp = ksp_.get();
  const bool rebuilt = std::exchange(untried_, false);
  // Some preconditioners and formats finish their set-up when they are first used.
  std::optional<SameDiscovery> discovery;
  if (rebuilt || !type_.empty()) discovery.emplace(PetscObjectComm(as_object(ksp)));
  for (int k = 0; k < corrections_; ++k) improve_guess(b, x);
  check(KSPSolve(ksp, b, x));
  Index count = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetIterationNumber(ksp, &count));
  check(KSPGetConvergedReason(ksp, &reason));
  iterations_ += count;
  if (seams_) adapt_corrections(count);
  if (rebuilt) {
    fresh_iterations_ = count;
  } else if (stale_) {
    fresh_iterations_ = std::min(count, fresh_iterations_);
    wasted_iterations_ += count - fresh_iterations_;
  }
  if (reason < 0) return fmt::format("{} after {} iterations", KSPConvergedReasons[reason], count);
  // When ILU(0) is unstable, PETSc can report success for a wrong answer.
  if (rebuilt || count > 10) {
    if (const double residual = gross_residual(ksp, matrix_, b, x); residual != 0) {
      return fmt::format("the relative residual is {:.2g} after {} iterations", residual, count);
    }
  }
  return {};
}

void LinearSolver::solve(Vec b, Vec x, double least_norm) {
  if (least_norm_ != nullptr) *least_norm_ = least_norm;
  const bool direct = only_preconditions(ksp_.get());
  if (stale_ && (direct || wasted_iterations_ >= cost_of_rebuilding)) precondition();
  std::string failure = attempt(b, x);
  if (!failure.empty() && stale_) {
    precondition();
    check(VecSet(x, 0));
    failure = attempt(b, x);
  }
  if (!failure.empty()) {
    fail(
        "the linear solve failed: {}. Use more -steps, a stronger preconditioner such as -pc_type "
        "asm -sub_pc_factor_levels 2, or -scheme sl, which has no Courant limit",
        failure);
  }
  ++solves_;
  warn_of_slow_blocks();
}

void LinearSolver::warn_of_slow_blocks() {
  if (!seams_ || solves_ < 10 || iterations_ < many_iterations * solves_) return;
  if (std::exchange(warned_, true)) return;
  warnings_.add(PetscObjectComm(as_object(ksp_.get())),
                fmt::format("block Jacobi takes over {} iterations a solve, and more ranks will "
                            "take more; -{}pc_type asm is likely to be faster",
                            many_iterations, prefix_of(ksp_.get())));
}

}  // namespace spindrift
