#include "operators/stencil_matrix.hpp"

#include "parallel/collective.hpp"
#include "parallel/discovery.hpp"
#include "parallel/profile.hpp"

namespace spindrift {
namespace {

struct Arrays {
  std::shared_ptr<Pattern> pattern;
  Entries entries;
  /// PETSc wants global indices here, and then renumbers them in place.
  std::vector<Index> ghost_columns;
};

/// PETSc sets up a matrix's exchange in its first product, so one is made while the ranks agree on
/// how. Collective.
void set_up_exchange(Mat matrix) {
  if (size_of(PetscObjectComm(as_object(matrix))) == 1) return;
  Vector from;
  Vector to;
  check(MatCreateVecs(matrix, from.reset(), to.reset()));
  check(MatMult(matrix, from.get(), to.get()));
}

}  // namespace

StencilMatrix::StencilMatrix(MPI_Comm comm, std::shared_ptr<Pattern> pattern, std::size_t columns,
                             Entries entries) {
  const Event event("SpdMatrix");
  const SameDiscovery discovery(comm);
  const auto arrays = std::make_shared<Arrays>(Arrays{std::move(pattern), std::move(entries), {}});
  Pattern& shape = *arrays->pattern;
  entries_ = &arrays->entries;
  for (const Index j : shape.ghost.columns) arrays->ghost_columns.push_back(shape.ghost_indices[j]);
  // Allocate even empty arrays: PETSc treats null as not given.
  arrays->ghost_columns.reserve(1);
  entries_->own.reserve(1);
  entries_->ghost.reserve(1);
  check(MatCreateMPIAIJWithSplitArrays(
      comm, static_cast<Index>(shape.rows()), static_cast<Index>(columns), PETSC_DETERMINE,
      PETSC_DETERMINE, shape.own.starts.data(), shape.own.columns.data(), entries_->own.data(),
      shape.ghost.starts.data(), arrays->ghost_columns.data(), entries_->ghost.data(),
      matrix_.reset()));
  attach(as_object(matrix_.get()), "spindrift_arrays", arrays);
  // Otherwise MatZeroRows would pack the indices, under every matrix that shares them.
  check(MatSetOption(get(), MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  set_up_exchange(get());
}

Matrix StencilMatrix::copy() const {
  const SameDiscovery discovery(PetscObjectComm(as_object(get())));
  Matrix other;
  check(MatDuplicate(get(), MAT_COPY_VALUES, other.reset()));
  check(MatSetOption(other.get(), MAT_KEEP_NONZERO_PATTERN, PETSC_FALSE));
  check(MatSetOption(other.get(), MAT_NEW_NONZERO_LOCATIONS, PETSC_TRUE));
  set_up_exchange(other.get());
  return other;
}

StencilMatrix StencilMatrix::share() const {
  StencilMatrix other;
  check(PetscObjectReference(as_object(get())));
  *other.matrix_.reset() = get();
  other.entries_ = entries_;
  return other;
}

bool StencilMatrix::is_shared() const {
  Index owners = 0;
  check(PetscObjectGetReference(as_object(get()), &owners));
  return owners > 1;
}

Entries& StencilMatrix::rewrite() {
  Mat blocks[2] = {nullptr, nullptr};
  check(MatMPIAIJGetSeqAIJ(get(), &blocks[0], &blocks[1], nullptr));
  for (Mat block : blocks) {
    // Borrowing the array drops what PETSc has cached from it, such as the inverse diagonal.
    double* values = nullptr;
    check(MatSeqAIJGetArrayWrite(block, &values));
    check(MatSeqAIJRestoreArrayWrite(block, &values));
  }
  mark_changed(as_object(get()));
  return *entries_;
}

}  // namespace spindrift
