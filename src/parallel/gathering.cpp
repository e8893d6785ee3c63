#include "parallel/gathering.hpp"

#include <numeric>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "parallel/traffic.hpp"

namespace spindrift {

Gathering::Gathering(MPI_Comm comm, std::size_t own)
    : comm_(comm), counts_(size_of(comm)), starts_(counts_.size() + 1) {
  const int count = static_cast<int>(own);
  check_mpi(MPI_Allgather(&count, 1, MPI_INT, counts_.data(), 1, MPI_INT, comm));
  std::partial_sum(counts_.begin(), counts_.end(), starts_.begin() + 1);
}

void Gathering::gather(const void* own, void* all, std::size_t item_bytes) const {
  const Datatype item(item_bytes);
  const int count = counts_[rank_of(comm_)];
  check_mpi(MPI_Allgatherv(own, count, item.get(), all, counts_.data(), starts_.data(), item.get(),
                           comm_));
  // In a ring, each rank passes on as much as it receives.
  for (int way = 0; way < 2 && counts_.size() > 1; ++way)
    log_message((total() - count) * item_bytes);
}

}  // namespace spindrift
