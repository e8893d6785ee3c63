#include "parallel/sum.hpp"

#include "parallel/mpi.hpp"

namespace spindrift {

void reduce_in_place(MPI_Comm comm, std::span<Sum> sums) {
  const auto combine = [](void* in, void* out, int* count, MPI_Datatype* /*type*/) {
    for (int i = 0; i < *count; ++i) static_cast<Sum*>(out)[i].add(static_cast<Sum*>(in)[i]);
  };
  reduce_records(comm, sums.data(), sums.size(), sizeof(Sum), combine);
}

double global_sum(MPI_Comm comm, Sum sum) {
  reduce_in_place(comm, {&sum, 1});
  return sum.value();
}

}  // namespace spindrift
