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

/// Building ILU(0) costs about as much as this many products and uses of it.
constexpr Index cost_of_rebuilding = 40;

/// Above this mean, additive Schwarz needs less than half as many iterations as block Jacobi.
constexpr int many_iterations = 6;

/// Corrections of the guess beyond this many are better left to the Krylov method.
constexpr int most_corrections = 6;

/// A guess that misses the tolerance by less than this factor is corrected again, up to twice.
constexpr double near_miss = 100;

bool is_set(const std::string& prefix, const char* option) {
  PetscBool set = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, prefix.c_str(), option, &set));
  return set;
}

/// Gives a solver PETSc's test, but against a norm that the caller sets, in place of that of its
/// own right side. Returns the place for that norm.
double* test_against_given_norm(KSP solver) {
  static constexpr const char* key = "spindrift_right_norm";
  const auto test = [](KSP ksp, Index iteration, double residual, KSPConvergedReason* reason,
                       void* context) {
    return for_petsc([&] {
      // With a guess of zero, the test takes its scale from what it is told at iteration 0.
      if (iteration == 0) {
        const double norm = *static_cast<double*>(attached(as_object(ksp), key));
        check(KSPConvergedDefault(ksp, 0, norm > 0 ? norm : residual, reason, context));
      }
      check(KSPConvergedDefault(ksp, std::max<Index>(iteration, 1), residual, reason, context));
    });
  };
  const auto norm = std::make_shared<double>();
  attach(as_object(solver), key, norm);
  void* context = nullptr;
  check(KSPConvergedDefaultCreate(&context));
  check(KSPSetConvergenceTest(solver, test, context, KSPConvergedDefaultDestroy));
  return norm.get();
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

LinearSolver::LinearSolver(const StencilSet& stencils, const StencilMatrix& matrix,
                           double tolerance, const std::string& prefix, Warnings warnings)
    : cloud_(stencils.cloud()),
      matrix_(matrix.share()),
      chosen_tolerance_(is_set(prefix, "-ksp_rtol")),
      warnings_(std::move(warnings)),
      change_(cloud_) {
  const MPI_Comm comm = stencils.cloud().comm();
  const SameDiscovery discovery(comm);
  check(KSPCreate(comm, ksp_.reset()));
  KSP ksp = ksp_.get();
  if (!prefix.empty()) check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  set_krylov_defaults(ksp, tolerance);
  check(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  check(KSPSetOperators(ksp, matrix.get(), matrix.get()));
  check(KSPSetFromOptions(ksp));
  leave_matrix_alone(ksp, warnings_);
  if (only_preconditions(ksp)) check(KSPSetInitialGuessNonzero(ksp, PETSC_FALSE));
  // On the right, the tolerance is on the true residual and a step saves one triangular solve.
  if (has_type(ksp, {KSPBCGS, KSPGMRES}) && !is_set(prefix, "-ksp_pc_side") &&
      !is_set(prefix, "-ksp_norm_type")) {
    check(KSPSetPCSide(ksp, PC_RIGHT));
    // With any of these options, KSP is given the system as it stands.
    const std::array options{"-ksp_convergence_test",
                             "-ksp_converged_use_initial_residual_norm",
                             "-ksp_converged_use_min_initial_residual_norm",
                             "-ksp_converged_maxits",
                             "-ksp_min_it",
                             "-ksp_initial_guess_nonzero",
                             "-ksp_guess_type",
                             "-ksp_knoll",
                             "-ksp_view_rhs",
                             "-ksp_view_solution",
                             "-mat_type"};
    const auto is_given = [&](const char* option) { return is_set(prefix, option); };
    if (std::ranges::none_of(options, is_given)) {
      right_norm_ = test_against_given_norm(ksp);
      check(KSPSetInitialGuessNonzero(ksp, PETSC_FALSE));
    }
  }

  if (size_of(comm) > 1 && has_type(preconditioner_of(ksp), {PCBJACOBI}))
    seams_.emplace(stencils, matrix.get());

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
  converted_ = convert_matrix(matrix_.get(), type_);
  check(KSPSetOperators(ksp_.get(), converted_.get(), matrix_.get()));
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
  wasted_effort_ = 0;
}

void LinearSolver::find_residuals(StencilProduct& product, std::span<const Field> b,
                                  std::span<const Field> x, std::span<Field> r) const {
  product.apply(matrix_, x, r);
  for (std::size_t f = 0; f < r.size(); ++f) check(VecAYPX(r[f].vec(), -1, b[f].vec()));
}

// One Richardson step costs a third of a BiCGSTAB iteration, and with ILU(0) it is often all that
// an extrapolated guess needs. It also keeps steps that pass the test at once from all erring in
// the extrapolation's direction, which over thousands of steps would show in the error's third
// digit.
void LinearSolver::correct(const Field& residual, Field& x) {
  check(PCApply(preconditioner_of(ksp_.get()), residual.vec(), change_.vec()));
  if (seams_) seams_->mend(residual.vec(), change_.vec());
  check(VecAXPY(x.vec(), 1, change_.vec()));
}

bool LinearSolver::can_correct() const {
  return !only_preconditions(ksp_.get()) && !has_type(preconditioner_of(ksp_.get()), {PCNONE});
}

// Given the residual and a guess of zero, KSP needs no product to start. PETSc remembers a vector's
// norm, so it needs no reduction either.
int LinearSolver::solve_for_rest(StencilProduct& product, const Field& b, Field& x, Field& residual,
                                 const Start& start) {
  *right_norm_ = start.size;
  double miss = start.miss;
  double relative = 0;
  double absolute = 0;
  check(KSPGetTolerances(ksp_.get(), &relative, &absolute, nullptr, nullptr));

  const double goal = std::max(relative * *right_norm_, absolute);
  int more = 0;
  for (double reach = near_miss * goal; more < 2 && miss > goal && miss < reach && can_correct();
       ++more) {
    reach = miss / 4;
    correct(residual, x);
    find_residuals(product, {&b, 1}, {&x, 1}, {&residual, 1});
    check(VecNorm(start.residual, NORM_2, &miss));
  }
  check(KSPSolve(ksp_.get(), start.residual, change_.vec()));
  if (miss > goal) check(VecAXPY(x.vec(), 1, change_.vec()));
  return more;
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

std::string LinearSolver::attempt(StencilProduct& product, std::span<const Field> b,
                                  std::span<Field> x) {
  // Some preconditioners and formats finish their set-up when they are first used.
  std::optional<SameDiscovery> discovery;
  if (untried_ || !type_.empty()) discovery.emplace(cloud_.comm());
  while (residuals_.size() < b.size()) residuals_.emplace_back(cloud_);
  const std::span<Field> r = std::span(residuals_).first(b.size());
  for (int k = 0; k < corrections_ && can_correct(); ++k) {
    find_residuals(product, b, x, r);
    for (std::size_t f = 0; f < b.size(); ++f) correct(r[f], x[f]);
  }
  std::vector<Start> starts(b.size());
  if (right_norm_ != nullptr) {
    find_residuals(product, b, x, r);
    for (std::size_t f = 0; f < b.size(); ++f) starts[f].residual = r[f].vec();
    for (const auto phase : {VecNormBegin, VecNormEnd}) {
      for (std::size_t f = 0; f < b.size(); ++f) {
        check(phase(b[f].vec(), NORM_2, &starts[f].size));
        check(phase(starts[f].residual, NORM_2, &starts[f].miss));
      }
    }
  }
  for (std::size_t f = 0; f < b.size(); ++f) {
    int more = 0;
    if (right_norm_ != nullptr) {
      more = solve_for_rest(product, b[f], x[f], r[f], starts[f]);
    } else {
      check(KSPSolve(ksp_.get(), b[f].vec(), x[f].vec()));
    }
    if (std::string failure = review(b[f].vec(), x[f].vec(), more); !failure.empty())
      return failure;
  }
  return {};
}

std::string LinearSolver::review(Vec b, Vec x, int more) {
  KSP ksp = ksp_.get();
  const bool rebuilt = std::exchange(untried_, false);
  Index count = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetIterationNumber(ksp, &count));
  check(KSPGetConvergedReason(ksp, &reason));
  iterations_ += count;
  if (seams_) adapt_corrections(count + (more + 1) / 2);
  const Index effort = 2 * count + more;
  if (rebuilt) {
    fresh_effort_ = effort;
  } else if (stale_) {
    fresh_effort_ = std::min(effort, fresh_effort_);
    wasted_effort_ += effort - fresh_effort_;
  }
  if (reason < 0) return fmt::format("{} after {} iterations", KSPConvergedReasons[reason], count);
  // When ILU(0) is unstable, PETSc can report success for a wrong answer.
  if (rebuilt || count > 10) {
    if (const double residual = gross_residual(ksp, matrix_.get(), b, x); residual != 0) {
      return fmt::format("the relative residual is {:.2g} after {} iterations", residual, count);
    }
  }
  return {};
}

void LinearSolver::solve(StencilProduct& product, std::span<const Field> b, std::span<Field> x) {
  const bool direct = only_preconditions(ksp_.get());
  if (stale_ && (direct || wasted_effort_ >= cost_of_rebuilding)) precondition();
  std::string failure = attempt(product, b, x);
  if (!failure.empty() && stale_) {
    precondition();
    for (Field& guess : x) check(VecSet(guess.vec(), 0));
    failure = attempt(product, b, x);
  }
  if (!failure.empty()) {
    fail(
        "the linear solve failed: {}. Use more -steps, a stronger preconditioner such as -pc_type "
        "asm -sub_pc_factor_levels 2, or -scheme sl, which has no Courant limit",
        failure);
  }
  solves_ += std::ssize(b);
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
