#pragma once

#include <functional>
#include <span>
#include <string>

#include "parallel/petsc.hpp"
#include "spindrift/parallel/warnings.hpp"

// Setting up PETSc's Krylov solvers. All of these are collective.

namespace spindrift {

PC preconditioner_of(KSP ksp);
std::string prefix_of(KSP ksp);

/// Sets BiCGSTAB, block Jacobi and a tolerance, for the options to override.
void set_krylov_defaults(KSP ksp, double tolerance);

/// Whether a solver only applies its preconditioner, as for a direct solve.
bool only_preconditions(KSP ksp);

/// This rank's block solvers, for block Jacobi or additive Schwarz that is set up; otherwise none.
std::span<KSP> blocks_of(KSP ksp);

/// Turns off, with a warning, the options that would scale or factor the matrix in place. Later
/// steps need the matrix as it was. Call it again once the solver has blocks.
void leave_matrix_alone(KSP ksp, const Warnings& warnings);

/// Throws if options would change the matrix inside TS's blocks, which we cannot reconfigure.
void refuse_factors_in_place(KSP ksp);

/// Builds the preconditioner from the matrix's present values, and then keeps it whatever happens
/// to the matrix. `before_factoring` is called when the blocks exist and have read their options.
void rebuild_preconditioner(KSP ksp, const std::function<void()>& before_factoring);

/// A copy of a MATMPIAIJ in another of PETSc's formats. Throws unless the copy multiplies as the
/// original does. Collective.
Matrix convert_matrix(Mat matrix, const std::string& type);

}  // namespace spindrift
