#include "parallel/sum.hpp"

#include "parallel/mpi.hpp"

namespace spindrift {

void reduce_in_place(MPI_Comm comm, std::span<Sum> sums) {
  const Datatype type(sizeof(Sum));
  MPI_Op add = MPI_OP_NULL;
  const auto combine = [](void* in, void* out, int* count, MPI_Datatype* /*type*/) {
    for (int i = 0; i < *count; ++i) static_cast<Sum*>(out)[i].add(static_cast<Sum*>(in)[i]);
  };
  check_mpi(MPI_Op_create(combine, 0, &add));
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), type.get(), add,
                          comm));
  check_mpi(MPI_Op_free(&add));
}

double global_sum(MPI_Comm comm, Sum sum) {
  reduce_in_place(comm, {&sum, 1});
  return sum.value();
}

}  // namespace spindrift
