#pragma once

#include <string>

#include "parallel/petsc.hpp"

namespace spindrift {

/// The relative residual at which a BDF2 step stops. Errors then agree with exact solves to 3
/// digits.
inline constexpr double bdf2_tolerance = 1e-8;

/// Sets BiCGSTAB, block Jacobi and a tolerance, for the options to override.
void set_krylov_defaults(KSP ksp, double tolerance);

/// Solves with a matrix whose values change a little from step to step. It keeps the preconditioner
/// until the extra iterations have cost as much as a new one.
class LinearSolver {
 public:
  /// `matrix` must outlive it. Reads the KSP options and -mat_type. Collective.
  LinearSolver(MPI_Comm comm, Mat matrix, const std::string& prefix);

  /// Call after the matrix's values change. `much` forces a new preconditioner. Collective.
  void matrix_changed(bool much);

  /// x holds the guess on entry. Throws if the solve fails. Collective.
  void solve(Vec b, Vec x);

  std::int64_t iterations() const { return iterations_; }

 private:
  /// Returns why it failed, or nothing.
  std::string attempt(Vec b, Vec x);

  Mat matrix_;
  /// The type asked for by -mat_type, and a copy of the matrix in it; empty for AIJ.
  std::string type_;
  Matrix converted_;
  KrylovSolver ksp_;
  bool set_up_ = false;
  bool rebuild_ = true;
  /// Whether the matrix has changed since the preconditioner was built.
  bool stale_ = false;
  Index fresh_iterations_ = 0;
  Index wasted_iterations_ = 0;
  std::int64_t iterations_ = 0;
};

}  // namespace spindrift
