#include "study/machine.hpp"

#include <sched.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <algorithm>
#include <chrono>
#include <fstream>
#include <thread>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "support/buffer.hpp"

namespace spindrift {

bool cores_are_shared(MPI_Comm comm) {
  MPI_Comm host = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
  cpu_set_t cores;
  CPU_ZERO(&cores);
  sched_getaffinity(0, sizeof(cores), &cores);
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof(cores), MPI_BYTE, MPI_BOR, host));
  const bool shared = size_of(host) > CPU_COUNT(&cores);
  check_mpi(MPI_Comm_free(&host));
  return global_any(comm, shared);
}

double memory_bandwidth(MPI_Comm comm) {
  // Four streams, as in a sparse product, and together far larger than any cache.
  constexpr std::size_t words = std::size_t{1} << 23;
  const Buffer<std::uint64_t> data(4 * words, 1);
  double best = 0;
  for (int repeat = 0; repeat < 8; ++repeat) {
    check_mpi(MPI_Barrier(comm));
    const double start = MPI_Wtime();
    std::uint64_t total = 0;
    for (std::size_t i = 0; i < words; ++i) {
      total += data[i] + data[words + i] + data[2 * words + i] + data[3 * words + i];
    }
    best = std::max(best, static_cast<double>(8 * total) / global_max(comm, MPI_Wtime() - start));
  }
  return best;
}

double reduction_time(MPI_Comm comm) {
  constexpr int reductions = 1000;
  check_mpi(MPI_Barrier(comm));
  const double start = MPI_Wtime();
  for (int k = 0; k < reductions; ++k) global_max(comm, k);
  return global_max(comm, MPI_Wtime() - start) / reductions;
}

void forget_peak_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  std::ofstream("/proc/self/clear_refs") << "5";
}

void wait_quietly(MPI_Comm comm) {
  MPI_Request request = MPI_REQUEST_NULL;
  check_mpi(MPI_Ibarrier(comm, &request));
  for (int done = 0; check_mpi(MPI_Test(&request, &done, MPI_STATUS_IGNORE)), done == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

}  // namespace spindrift
