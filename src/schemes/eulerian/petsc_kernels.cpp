#include "schemes/eulerian/petsc_kernels.hpp"

#include "parallel/database.hpp"
#include "schemes/eulerian/krylov.hpp"
#include "schemes/eulerian/sliced_ilu.hpp"

namespace spindrift {
namespace {

constexpr const char* package = "spindrift";
constexpr const char* runs_name = "spindrift_runs";
constexpr const char* ilu_name = "spindrift_ilu";

PetscErrorCode multiply_block(Mat block, Vec x, Vec y) {
  return for_petsc([&] {
    const auto& runs = *static_cast<const RowRuns*>(attached(as_object(block), runs_name));
    const double* values = nullptr;
    check(MatSeqAIJGetArrayRead(block, &values));
    on_arrays(x, y, [&](const double* in, double* out) { multiply(runs, values, in, out); });
    check(MatSeqAIJRestoreArrayRead(block, &values));
    check(PetscLogFlops(2.0 * static_cast<double>(runs.rows->columns.size())));
  });
}

struct Factor {
  SlicedIlu ilu;
  double entries = 0;
};

Factor& factor_of(Mat shell) { return *static_cast<Factor*>(attached(as_object(shell), ilu_name)); }

PetscErrorCode factor_symbolic(Mat /*shell*/, Mat /*block*/, IS /*rows*/, IS /*columns*/,
                               const MatFactorInfo* /*info*/) {
  return petsc_success;
}

PetscErrorCode factor_numeric(Mat shell, Mat block, const MatFactorInfo* /*info*/) {
  return for_petsc([&] {
    CsrView view{};
    PetscBool done = PETSC_FALSE;
    check(MatGetRowIJ(block, 0, PETSC_FALSE, PETSC_FALSE, &view.size, &view.starts, &view.columns,
                      &done));
    check(MatSeqAIJGetArrayRead(block, &view.values));
    factor_of(shell).ilu.factor(view);
    factor_of(shell).entries = static_cast<double>(view.starts[view.size]);
    check(MatSeqAIJRestoreArrayRead(block, &view.values));
    check(MatRestoreRowIJ(block, 0, PETSC_FALSE, PETSC_FALSE, &view.size, &view.starts,
                          &view.columns, &done));
  });
}

PetscErrorCode solve_factor(Mat shell, Vec b, Vec x) {
  return for_petsc([&] {
    Factor& factor = factor_of(shell);
    on_arrays(b, x, [&](const double* in, double* out) { factor.ilu.solve(in, out); });
    check(PetscLogFlops(2 * factor.entries));
  });
}

PetscErrorCode describe_factor(Mat shell, MatInfoType /*type*/, MatInfo* info) {
  *info = {};
  info->block_size = info->fill_ratio_given = info->fill_ratio_needed = 1;
  info->nz_used = info->nz_allocated = factor_of(shell).entries;
  return petsc_success;
}

PetscErrorCode name_package(Mat /*shell*/, MatSolverType* type) {
  *type = package;
  return petsc_success;
}

PetscErrorCode create_factor(Mat block, MatFactorType type, Mat* shell) {
  return for_petsc([&] {
    Index n = 0;
    check(MatGetLocalSize(block, &n, nullptr));
    check(MatCreateShell(PETSC_COMM_SELF, n, n, n, n, nullptr, shell));
    check(MatSetFactorType(*shell, type));
    attach(as_object(*shell), ilu_name, std::make_shared<Factor>());
    set_operation(*shell, MATOP_ILUFACTOR_SYMBOLIC, factor_symbolic);
    set_operation(*shell, MATOP_LUFACTOR_NUMERIC, factor_numeric);
    set_operation(*shell, MATOP_SOLVE, solve_factor);
    set_operation(*shell, MATOP_GETINFO, describe_factor);
    check(PetscObjectComposeFunction(as_object(*shell), "MatFactorGetSolverType_C", name_package));
  });
}

}  // namespace

void use_runs(Mat matrix, std::shared_ptr<RowRuns> runs) {
  if (!runs->useful()) return;
  Mat block = nullptr;
  check(MatGetDiagonalBlock(matrix, &block));
  attach(as_object(block), runs_name, std::move(runs));
  set_operation(block, MATOP_MULT, multiply_block);
}

void use_sliced_ilu(KSP ksp) {
  // BiCG also solves with the transpose, which SlicedIlu does not offer.
  if (has_type(ksp, {KSPBICG, KSPLSQR, KSPCGNE, KSPQCG})) return;
  for (KSP block : blocks_of(ksp)) {
    PC inner = preconditioner_of(block);
    Mat matrix = nullptr;
    check(PCGetOperators(inner, nullptr, &matrix));
    if (!only_preconditions(block) || !has_type(inner, {PCILU}) || !has_type(matrix, {MATSEQAIJ}) ||
        options_as_given().find("-" + prefix_of(block) + "pc_factor_") != std::string::npos) {
      continue;
    }
    check(MatSolverTypeRegister(package, MATSEQAIJ, MAT_FACTOR_ILU, create_factor));
    // Reading the options has already made an empty factor from PETSc's package. This drops it.
    check(PetscObjectReference(as_object(matrix)));
    check(PCReset(inner));
    check(PCSetOperators(inner, matrix, matrix));
    check(PetscObjectDereference(as_object(matrix)));
    check(PCFactorSetMatSolverType(inner, package));
  }
}

}  // namespace spindrift
