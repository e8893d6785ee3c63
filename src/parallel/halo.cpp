#include "parallel/halo.hpp"

#include "parallel/collective.hpp"
#include "parallel/discovery.hpp"
#include "parallel/mpi.hpp"

namespace spindrift {

Halo::Halo(MPI_Comm comm, Index owned, std::span<const Index> wanted)
    : owned_(owned), size_(wanted.size()) {
  const SameDiscovery discovery(comm);
  Handle<PetscLayout, PetscLayoutDestroy> layout;
  check(PetscLayoutCreateFromSizes(comm, owned, PETSC_DECIDE, 1, layout.reset()));
  check(PetscSFCreate(comm, forest_.reset()));
  check(PetscSFSetGraphLayout(forest_.get(), layout.get(), static_cast<Index>(wanted.size()),
                              nullptr, PETSC_COPY_VALUES, wanted.data()));
  check(PetscSFSetUp(forest_.get()));
}

void Halo::fetch(std::span<const double> owned, std::span<double> wanted) const {
  check(PetscSFBcastBegin(forest_.get(), MPI_DOUBLE, owned.data(), wanted.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(forest_.get(), MPI_DOUBLE, owned.data(), wanted.data(), MPI_REPLACE));
}

// PETSc's multi-SF has a root for each copy that is wanted, so only those need be laid side by
// side.
void Halo::find_copies() const {
  const SameDiscovery discovery(PetscObjectComm(as_object(forest_.get())));
  const Index* degrees = nullptr;
  check(PetscSFComputeDegreeBegin(forest_.get(), &degrees));
  check(PetscSFComputeDegreeEnd(forest_.get(), &degrees));
  std::vector<Index>& copies = copies_.emplace();
  for (Index i = 0; i < owned_; ++i) copies.insert(copies.end(), degrees[i], i);
  PetscSF multiple = nullptr;
  check(PetscSFGetMultiSF(forest_.get(), &multiple));
  check(PetscSFSetUp(multiple));
}

Buffer<double> Halo::fetch_all(std::size_t width, const Values& values) const {
  Buffer<double> wanted(size_ * width);
  if (width == 0 || size_of(PetscObjectComm(as_object(forest_.get()))) + size_ == 1) return wanted;
  if (!copies_) find_copies();
  Buffer<double> packed(copies_->size() * width);
  for (std::size_t k = 0; k < copies_->size(); ++k) values((*copies_)[k], &packed[k * width]);
  const Datatype row(width, MPI_DOUBLE);
  check(PetscSFScatterBegin(forest_.get(), row.get(), packed.data(), wanted.data()));
  check(PetscSFScatterEnd(forest_.get(), row.get(), packed.data(), wanted.data()));
  return wanted;
}

Buffer<double> Halo::fetch_all(std::span<const std::span<const double>> fields) const {
  return fetch_all(fields.size(), [&](std::size_t node, double* row) {
    for (const std::span<const double> field : fields) *row++ = field[node];
  });
}

void Halo::store(std::span<const double> wanted, std::span<double> owned, MPI_Op operation,
                 std::size_t width) const {
  const Datatype row(width, MPI_DOUBLE);
  const MPI_Datatype type = width > 1 ? row.get() : MPI_DOUBLE;
  check(PetscSFReduceBegin(forest_.get(), type, wanted.data(), owned.data(), operation));
  check(PetscSFReduceEnd(forest_.get(), type, wanted.data(), owned.data(), operation));
}

}  // namespace spindrift
