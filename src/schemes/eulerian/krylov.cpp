#include "schemes/eulerian/krylov.hpp"

#include <algorithm>
#include <vector>

#include "parallel/collective.hpp"
#include "parallel/discovery.hpp"
#include "support/fail.hpp"
#include "support/hash.hpp"

namespace spindrift {
namespace {

/// Returns whether the solver would have changed its matrix.
bool stop_changes_in_place(KSP ksp) {
  PetscBool scales = PETSC_FALSE;
  PetscBool overwrites = PETSC_FALSE;
#if PETSC_VERSION_LT(3, 26, 0)  // later releases have no such scaling
  check(KSPGetDiagonalScale(ksp, &scales));
  if (scales) check(KSPSetDiagonalScale(ksp, PETSC_FALSE));
#endif
  PC pc = preconditioner_of(ksp);
  if (has_type(pc, {PCILU, PCLU, PCICC, PCCHOLESKY})) check(PCFactorGetUseInPlace(pc, &overwrites));
  if (overwrites) check(PCFactorSetUseInPlace(pc, PETSC_FALSE));
  return scales || overwrites;
}

/// Calls `visit(row, count, columns, values)` for each of this rank's rows, with global indices.
template <class Visit>
void for_each_row(Mat matrix, const Visit& visit) {
  Index begin = 0;
  Index end = 0;
  check(MatGetOwnershipRange(matrix, &begin, &end));
  for (Index row = begin; row < end; ++row) {
    Index count = 0;
    const Index* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(matrix, row, &count, &columns, &values));
    visit(row, count, columns, values);
    check(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
}

/// PETSc's own conversion to SELL fails in its debugging builds, and from 3.20.0 to 3.25.2 it
/// misplaces other ranks' columns. So this sets the values one row at a time.
Matrix sliced_copy(Mat matrix, const std::string& type) {
  Index begin = 0;
  Index end = 0;
  check(MatGetOwnershipRange(matrix, &begin, &end));
  std::vector<Index> own;
  std::vector<Index> ghost;
  for_each_row(matrix, [&](Index /*row*/, Index count, const Index* columns, const double*) {
    const auto is_own = [&](Index j) { return j >= begin && j < end; };
    own.push_back(static_cast<Index>(std::count_if(columns, columns + count, is_own)));
    ghost.push_back(count - own.back());
  });
  Matrix copy;
  check(MatCreate(PetscObjectComm(as_object(matrix)), copy.reset()));
  check(MatSetSizes(copy.get(), end - begin, end - begin, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(copy.get(), type.c_str()));
  check(MatSeqSELLSetPreallocation(copy.get(), 0, own.data()));
  check(MatMPISELLSetPreallocation(copy.get(), 0, own.data(), 0, ghost.data()));
  for_each_row(matrix, [&](Index row, Index count, const Index* columns, const double* values) {
    check(MatSetValues(copy.get(), 1, &row, count, columns, values, INSERT_VALUES));
  });
  check(MatAssemblyBegin(copy.get(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(copy.get(), MAT_FINAL_ASSEMBLY));
  return copy;
}

/// Whether two matrices give the same product with a vector of noise.
bool multiply_alike(Mat a, Mat b) {
  Vector noise;
  Vector products[2];
  check(MatCreateVecs(a, noise.reset(), products[0].reset()));
  check(VecDuplicate(products[0].get(), products[1].reset()));
  Index begin = 0;
  Index end = 0;
  double* values = nullptr;
  check(VecGetOwnershipRange(noise.get(), &begin, &end));
  check(VecGetArrayWrite(noise.get(), &values));
  for (Index i = begin; i < end; ++i) values[i - begin] = unit_interval(scramble(i));
  check(VecRestoreArrayWrite(noise.get(), &values));
  check(MatMult(a, noise.get(), products[0].get()));
  check(MatMult(b, noise.get(), products[1].get()));
  check(VecAXPY(products[1].get(), -1, products[0].get()));
  double norms[2] = {0, 0};
  for (int k = 0; k < 2; ++k) check(VecNorm(products[k].get(), NORM_2, &norms[k]));
  return norms[1] <= 1e-10 * norms[0];
}

}  // namespace

PC preconditioner_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

std::string prefix_of(KSP ksp) {
  const char* prefix = nullptr;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  return prefix != nullptr ? prefix : "";
}

void set_krylov_defaults(KSP ksp, double tolerance) {
  check(KSPSetType(ksp, KSPBCGS));
  // On one rank PETSc would pick ILU, which cannot factor MATMPIAIJ.
  check(PCSetType(preconditioner_of(ksp), PCBJACOBI));
  check(KSPSetTolerances(ksp, tolerance, 1e-140, PETSC_DEFAULT, 1000));
}

bool only_preconditions(KSP ksp) { return has_type(ksp, {KSPPREONLY, KSPNONE}); }

std::span<KSP> blocks_of(KSP ksp) {
  PC pc = preconditioner_of(ksp);
  if (!is_set_up(pc)) return {};
  Index count = 0;
  KSP* blocks = nullptr;
  if (has_type(pc, {PCBJACOBI})) check(PCBJacobiGetSubKSP(pc, &count, nullptr, &blocks));
  if (has_type(pc, {PCASM})) check(PCASMGetSubKSP(pc, &count, nullptr, &blocks));
  return {blocks, static_cast<std::size_t>(count)};
}

void leave_matrix_alone(KSP ksp, const Warnings& warnings) {
  bool asked = stop_changes_in_place(ksp);
  for (KSP block : blocks_of(ksp)) asked = stop_changes_in_place(block) || asked;
  const MPI_Comm comm = PetscObjectComm(as_object(ksp));
  if (!global_any(comm, asked)) return;
  warnings.add(comm,
               "-ksp_diagonal_scale and -pc_factor_in_place, with or without -sub_, are ignored, "
               "since later steps need the matrix unchanged; leave them out");
}

void refuse_factors_in_place(KSP ksp) {
  for (const char* name : {"sub_pc_factor_in_place", "sub_ksp_diagonal_scale"}) {
    const std::string option = "-" + prefix_of(ksp) + name;
    PetscBool set = PETSC_FALSE;
    check(PetscOptionsGetBool(nullptr, nullptr, option.c_str(), &set, nullptr));
    if (set && has_type(preconditioner_of(ksp), {PCBJACOBI, PCASM, PCGASM}))
      fail("{} would overwrite the matrix, which TS goes on using; leave it out", option);
  }
}

void rebuild_preconditioner(KSP ksp, const std::function<void()>& before_factoring) {
  // PETSc hands this flag to a block only when it applies that block, which is too late.
  const auto keep = [&](PetscBool kept) {
    check(KSPSetReusePreconditioner(ksp, kept));
    for (KSP block : blocks_of(ksp)) check(KSPSetReusePreconditioner(block, kept));
  };
  const SameDiscovery discovery(PetscObjectComm(as_object(ksp)));
  keep(PETSC_FALSE);
  check(KSPSetUp(ksp));
  check(PCSetUp(preconditioner_of(ksp)));  // KSPSetUp does this only the first time
  before_factoring();
  check(KSPSetUpOnBlocks(ksp));
  keep(PETSC_TRUE);
}

Matrix convert_matrix(Mat matrix, const std::string& type) {
  const SameDiscovery discovery(PetscObjectComm(as_object(matrix)));
  Matrix converted;
  if (type == MATSELL || type == MATMPISELL) {
    converted = sliced_copy(matrix, type);
  } else {
    // Some conversions take their source apart and rebuild it in new arrays, so they get a copy.
    Matrix copy;
    check(MatDuplicate(matrix, MAT_COPY_VALUES, copy.reset()));
    check(MatConvert(copy.get(), type.c_str(), MAT_INITIAL_MATRIX, converted.reset()));
  }
  if (!multiply_alike(matrix, converted.get())) {
    fail("converting to -mat_type {} changes the matrix, which is not symmetric; use aij or sell",
         type);
  }
  return converted;
}

}  // namespace spindrift
