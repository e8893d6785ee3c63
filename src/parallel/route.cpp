#include "parallel/route.hpp"

#include <algorithm>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "parallel/petsc.hpp"

namespace spindrift {

Route::Route(MPI_Comm comm, std::span<const int> destinations)
    : comm_(comm), order_(destinations.size()) {
  std::vector<std::size_t> next(size_of(comm));
  for (const int rank : destinations) ++next[rank];
  std::vector<PetscMPIInt> ranks;
  std::vector<std::int64_t> counts;
  std::size_t begin = 0;
  for (std::size_t rank = 0; rank < next.size(); ++rank) {
    const std::size_t count = std::exchange(next[rank], begin);
    if (count == 0) continue;
    out_.push_back({static_cast<int>(rank), begin, count});
    ranks.push_back(static_cast<int>(rank));
    counts.push_back(static_cast<std::int64_t>(count));
    begin += count;
  }
  for (std::size_t i = 0; i < destinations.size(); ++i) order_[next[destinations[i]]++] = i;

  PetscMPIInt senders = 0;
  PetscMPIInt* from = nullptr;
  std::int64_t* sizes = nullptr;
  check(PetscCommBuildTwoSided(comm, 1, MPI_INT64_T, static_cast<int>(ranks.size()), ranks.data(),
                               counts.data(), &senders, &from, &sizes));
  for (int i = 0; i < senders; ++i) in_.push_back({from[i], 0, static_cast<std::size_t>(sizes[i])});
  check(PetscFree(from));
  check(PetscFree(sizes));
  std::ranges::sort(in_, {}, &Batch::rank);
  for (std::size_t i = 1; i < in_.size(); ++i) in_[i].begin = in_[i - 1].begin + in_[i - 1].count;
}

void Route::exchange(const void* source, std::span<const Batch> sends, void* target,
                     std::span<const Batch> receives, std::size_t bytes) const {
  // PETSc's private twin of the communicator keeps these messages apart from the caller's.
  MPI_Comm twin = MPI_COMM_NULL;
  PetscMPIInt tag = 0;
  check(PetscCommDuplicate(comm_, &twin, &tag));
  const Datatype item(bytes);
  std::vector<MPI_Request> requests;
  requests.reserve(sends.size() + receives.size());
  for (const Batch& parcel : receives) {
    check_mpi(MPI_Irecv(static_cast<char*>(target) + parcel.begin * bytes,
                        static_cast<int>(parcel.count), item.get(), parcel.rank, tag, twin,
                        &requests.emplace_back()));
  }
  for (const Batch& parcel : sends) {
    check_mpi(MPI_Isend(static_cast<const char*>(source) + parcel.begin * bytes,
                        static_cast<int>(parcel.count), item.get(), parcel.rank, tag, twin,
                        &requests.emplace_back()));
  }
  check_mpi(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
  check(PetscCommDestroy(&twin));
}

}  // namespace spindrift
