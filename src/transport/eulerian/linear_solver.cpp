#include "transport/eulerian/linear_solver.hpp"

#include <algorithm>
#include <array>

#include "support/fail.hpp"
#include "transport/eulerian/petsc_kernels.hpp"

namespace spindrift {
namespace {

/// Building ILU(0) costs about as much as this many iterations.
constexpr Index cost_of_rebuilding = 10;

bool is_set(const std::string& prefix, const char* option) {
  PetscBool set = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, prefix.c_str(), option, &set));
  return set;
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

void set_krylov_defaults(KSP ksp, double tolerance) {
  PC pc = nullptr;
  check(KSPSetType(ksp, KSPBCGS));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCBJACOBI));  // on one rank PETSc would pick ILU, which cannot factor MPIAIJ
  check(KSPSetTolerances(ksp, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, 1000));
}

LinearSolver::LinearSolver(MPI_Comm comm, Mat matrix, const std::string& prefix) : matrix_(matrix) {
  check(KSPCreate(comm, ksp_.reset()));
  KSP ksp = ksp_.get();
  if (!prefix.empty()) check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  set_krylov_defaults(ksp, bdf2_tolerance);
  check(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetFromOptions(ksp));
  if (has_type(ksp, {KSPPREONLY})) check(KSPSetInitialGuessNonzero(ksp, PETSC_FALSE));
  // On the right, the tolerance is on the true residual and a step saves one triangular solve.
  if (has_type(ksp, {KSPBCGS, KSPIBCGS, KSPGMRES}) && !is_set(prefix, "-ksp_pc_side") &&
      !is_set(prefix, "-ksp_norm_type")) {
    check(KSPSetPCSide(ksp, PC_RIGHT));
  }

  std::array<char, 64> type{};
  check(PetscOptionsGetString(nullptr, prefix.c_str(), "-mat_type", type.data(), type.size(),
                              nullptr));
  type_ = type.data();
  if (type_ == MATAIJ || type_ == MATMPIAIJ) type_.clear();
}

void LinearSolver::matrix_changed(bool much) {
  stale_ = true;
  rebuild_ = rebuild_ || much;
  if (type_.empty()) return;
  // Not every type can be factored, so the preconditioner is still built from the AIJ matrix.
  check(MatConvert(matrix_, type_.c_str(), MAT_INITIAL_MATRIX, converted_.reset()));
  check(KSPSetOperators(ksp_.get(), converted_.get(), matrix_));
}

std::string LinearSolver::attempt(Vec b, Vec x) {
  KSP ksp = ksp_.get();
  const bool rebuilt = std::exchange(rebuild_, false);
  check(KSPSetReusePreconditioner(ksp, rebuilt ? PETSC_FALSE : PETSC_TRUE));
  if (!std::exchange(set_up_, true)) {
    check(KSPSetUp(ksp));
    use_sliced_ilu(ksp);
  }
  check(KSPSolve(ksp, b, x));
  Index count = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetIterationNumber(ksp, &count));
  check(KSPGetConvergedReason(ksp, &reason));
  iterations_ += count;
  if (rebuilt) {
    stale_ = false;
    fresh_iterations_ = std::max<Index>(count, 1);
    wasted_iterations_ = 0;
  } else if (stale_) {
    fresh_iterations_ = std::clamp<Index>(count, 1, fresh_iterations_);
    wasted_iterations_ += std::max<Index>(0, count - fresh_iterations_);
    rebuild_ = wasted_iterations_ >= cost_of_rebuilding;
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

void LinearSolver::solve(Vec b, Vec x) {
  std::string failure = attempt(b, x);
  if (!failure.empty() && stale_) {
    rebuild_ = true;
    check(VecSet(x, 0));
    failure = attempt(b, x);
  }
  if (!failure.empty()) {
    fail(
        "the linear solve failed: {}. Use more -steps, a stronger preconditioner such as -pc_type "
        "asm -sub_pc_factor_levels 2, or -scheme sl, which has no Courant limit",
        failure);
  }
}

}  // namespace spindrift
