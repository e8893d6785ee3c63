#pragma once

#include <optional>
#include <string>

#include "schemes/eulerian/seam_solver.hpp"
#include "spindrift/parallel/warnings.hpp"

namespace spindrift {

/// The relative residual at which a BDF2 step stops; errors then match exact solves to three
/// digits. In a changing wind the preconditioner ages, and its residuals lean one way for many
/// steps.
constexpr double bdf2_tolerance(bool steady_wind) { return steady_wind ? 1e-8 : 1e-9; }

/// Tracers that react need more, since each one's residuals would upset their sums.
constexpr double reacting_tolerance = 1e-14;

/// Solves with a matrix whose values change a little from step to step. It keeps the preconditioner
/// until the extra iterations have cost as much as a new one.
class LinearSolver {
 public:
  /// `matrix` has the pattern of the stencils. Reads the KSP options and -mat_type. Collective.
  LinearSolver(const StencilSet& stencils, Mat matrix, double tolerance, const std::string& prefix,
               Warnings warnings);

  /// Lowers the tolerance, unless the options have set another. Collective.
  void tighten(double tolerance);

  /// Call after the matrix's values change. Collective.
  void matrix_changed();

  /// Builds the preconditioner from the matrix's present values. Call it before the first solve.
  /// Collective.
  void precondition();

  /// x holds the guess on entry. A lower bound for the norm of b, if one is known, may spare a
  /// reduction. Throws if the solve fails. Collective.
  void solve(Vec b, Vec x, double least_norm = 0);
  /// Whether that bound is worth finding.
  bool counts_reductions() const { return least_norm_ != nullptr; }

  std::int64_t iterations() const { return iterations_; }

 private:
  void improve_guess(Vec b, Vec x);
  void adapt_corrections(Index iterations);
  /// Returns why it failed, or nothing.
  std::string attempt(Vec b, Vec x);
  void warn_of_slow_blocks();

  Mat matrix_;
  /// Whether the options set -ksp_rtol.
  bool chosen_tolerance_;
  Warnings warnings_;
  /// The type asked for by -mat_type, and a copy of the matrix in it; empty for AIJ.
  std::string type_;
  Matrix converted_;
  KrylovSolver ksp_;
  std::optional<SeamSolver> seams_;
  Vector work_[2];
  /// How many times the guess is corrected before the Krylov solve.
  int corrections_ = 1;
  /// The solves in a row that have needed no iteration, and how many allow one correction less.
  int easy_solves_ = 0;
  int patience_ = 4;
  /// What the convergence test knows of b. Null if it is PETSc's own, or the user's.
  double* least_norm_ = nullptr;
  bool warned_ = false;
  bool set_up_ = false;
  /// Whether the preconditioner has yet to be used.
  bool untried_ = false;
  /// Whether the matrix has changed since the preconditioner was built.
  bool stale_ = false;
  Index fresh_iterations_ = 0;
  Index wasted_iterations_ = 0;
  std::int64_t iterations_ = 0;
  std::int64_t solves_ = 0;
};

}  // namespace spindrift
