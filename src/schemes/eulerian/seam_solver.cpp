#include "schemes/eulerian/seam_solver.hpp"

#include "geometry/cloud_data.hpp"
#include "parallel/profile.hpp"
#include "schemes/eulerian/krylov.hpp"
#include "schemes/eulerian/petsc_kernels.hpp"

namespace spindrift {
namespace {

// In node spacings, from the rows that reach another rank.
constexpr double mended_width = 3;
constexpr double strip_width = 8;

/// The global indices, ascending, of the nodes within `width` of this rank's rows on a seam.
std::vector<Index> near_seams(const StencilSet& stencils, double width, bool with_ghosts) {
  const Search& search = data_of(stencils.cloud()).nodes();
  std::vector<Point> centres;
  std::vector<double> radii;
  for (std::size_t i = 0; i < search.points().size(); ++i) {
    if (stencils.pattern()->ghost[i].empty()) continue;
    centres.push_back(search.points()[i]);
    radii.push_back(width * stencils.spacing(i));
  }
  const Pattern found = search.within(centres, radii);
  std::vector<char> marked(search.points().size());
  for (const Index j : found.own.columns) marked[j] = 1;
  std::vector<Index> indices = with_ghosts ? found.ghost_indices : std::vector<Index>();
  for (std::size_t i = 0; i < marked.size(); ++i) {
    if (marked[i] != 0) indices.push_back(search.first() + static_cast<Index>(i));
  }
  std::sort(indices.begin(), indices.end());
  return indices;
}

Handle<IS, ISDestroy> index_set(const std::vector<Index>& indices) {
  Handle<IS, ISDestroy> set;
  check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<Index>(indices.size()), indices.data(),
                        PETSC_COPY_VALUES, set.reset()));
  return set;
}

}  // namespace

SeamSolver::SeamSolver(const StencilSet& stencils, Mat matrix)
    : rows_(near_seams(stencils, mended_width, false)) {
  const auto strip = index_set(near_seams(stencils, strip_width, true));
  const auto mended = index_set(rows_);
  for (Index& row : rows_) row -= data_of(stencils.cloud()).nodes().first();

  IS sets[] = {strip.get(), mended.get()};
  check(KSPCreate(stencils.cloud().comm(), ksp_.reset()));
  check(KSPSetOptionsPrefix(ksp_.get(), "spindrift_seam_"));
  check(KSPSetType(ksp_.get(), KSPPREONLY));
  check(KSPSetOperators(ksp_.get(), matrix, matrix));
  PC pc = preconditioner_of(ksp_.get());
  check(PCSetType(pc, PCASM));
  check(PCASMSetLocalSubdomains(pc, 1, &sets[0], &sets[1]));
  check(PCASMSetOverlap(pc, 0));
  check(KSPSetFromOptions(ksp_.get()));
  check(MatCreateVecs(matrix, answer_.reset(), nullptr));
}

void SeamSolver::rebuild() {
  const Event event("SpdSeams");
  rebuild_preconditioner(ksp_.get(), [&] {
    if (!std::exchange(built_, true)) use_sliced_ilu(ksp_.get());
  });
}

void SeamSolver::mend(Vec residual, Vec correction) {
  const Event event("SpdSeams");
  // In later releases of PETSc, KSPSolve would add a reduction.
  check(PCApply(preconditioner_of(ksp_.get()), residual, answer_.get()));
  const double* from = nullptr;
  double* to = nullptr;
  check(VecGetArrayRead(answer_.get(), &from));
  check(VecGetArray(correction, &to));
  for (const Index row : rows_) to[row] = from[row];
  check(VecRestoreArray(correction, &to));
  check(VecRestoreArrayRead(answer_.get(), &from));
}

}  // namespace spindrift
