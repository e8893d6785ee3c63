#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "operators/stencil_product.hpp"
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
  LinearSolver(const StencilSet& stencils, const StencilMatrix& matrix, double tolerance,
               const std::string& prefix, Warnings warnings);

  /// Lowers the tolerance, unless the options have set another. Collective.
  void tighten(double tolerance);

  /// Call after the matrix's values change. Collective.
  void matrix_changed();

  /// Builds the preconditioner from the matrix's present values. Call it before the first solve.
  /// Collective.
  void precondition();

  /// Solves for several right sides, which share the passes of `product` over the matrix. x holds
  /// the guesses on entry. Throws if a solve fails. Collective.
  void solve(StencilProduct& product, std::span<const Field> b, std::span<Field> x);

  std::int64_t iterations() const { return iterations_; }

 private:
  /// A residual and its norm, and that of its right side. Asking a Field for its Vec again would
  /// make PETSc forget the norm.
  struct Start {
    Vec residual;
    double miss;
    double size;
  };

  /// Makes r = b - M x.
  void find_residuals(StencilProduct& product, std::span<const Field> b, std::span<const Field> x,
                      std::span<Field> r) const;
  bool can_correct() const;
  void correct(const Field& residual, Field& x);
  /// Solves for what x lacks, given its residual. Returns how many more
  /// corrections came before KSP.
  int solve_for_rest(StencilProduct& product, const Field& b, Field& x, Field& residual,
                     const Start& start);
  void adapt_corrections(Index iterations);
  /// These return why a solve failed, or nothing. The second takes note of one that KSP has just
  /// ended, after so many `more` corrections.
  std::string attempt(StencilProduct& product, std::span<const Field> b, std::span<Field> x);
  std::string review(Vec b, Vec x, int more);
  void warn_of_slow_blocks();

  Cloud cloud_;
  StencilMatrix matrix_;
  /// Whether the options set -ksp_rtol.
  bool chosen_tolerance_;
  Warnings warnings_;
  /// The type asked for by -mat_type, and a copy of the matrix in it; empty for AIJ.
  std::string type_;
  Matrix converted_;
  KrylovSolver ksp_;
  std::optional<SeamSolver> seams_;
  std::vector<Field> residuals_;
  Field change_;
  /// How many times the guess is corrected before the Krylov solve.
  int corrections_ = 1;
  /// The solves in a row that have needed no iteration, and how many allow one correction less.
  int easy_solves_ = 0;
  int patience_ = 4;
  /// The norm of b, for the convergence test. Null if the options call for KSP to be given b
  /// itself.
  double* right_norm_ = nullptr;
  bool warned_ = false;
  bool set_up_ = false;
  /// Whether the preconditioner has yet to be used.
  bool untried_ = false;
  /// Whether the matrix has changed since the preconditioner was built.
  bool stale_ = false;
  /// In uses of the preconditioner: what a solve takes when it is new, and the excess since then.
  Index fresh_effort_ = 0;
  Index wasted_effort_ = 0;
  std::int64_t iterations_ = 0;
  std::int64_t solves_ = 0;
};

}  // namespace spindrift
