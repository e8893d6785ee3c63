#pragma once

// PETSc's header counts our MPI calls for -log_view, as well as declaring them.
#include <petscsys.h>

#include <cstddef>

namespace spindrift {

/// Throws Error with MPI's own words for an error code.
[[noreturn]] void throw_mpi_error(int code);

/// Every MPI call goes through this, since a communicator may be set to return its errors.
inline void check_mpi(int code) {
  if (code != MPI_SUCCESS) throw_mpi_error(code);
}

/// Sets the environment so that Open MPI starts quickly. Call it before MPI_Init. What the user has
/// set is kept.
void tune_open_mpi();

/// Reduces records of so many bytes in place, in the order of the ranks, so that all get the same
/// bits. Collective.
void reduce_records(MPI_Comm comm, void* records, std::size_t count, std::size_t bytes,
                    MPI_User_function* combine);

/// An owned MPI datatype for a record of so many bytes, or other units.
class Datatype {
 public:
  explicit Datatype(std::size_t count, MPI_Datatype unit = MPI_BYTE) {
    check_mpi(MPI_Type_contiguous(static_cast<int>(count), unit, &type_));
    check_mpi(MPI_Type_commit(&type_));
  }
  ~Datatype() { (void)MPI_Type_free(&type_); }
  Datatype(const Datatype&) = delete;
  Datatype& operator=(const Datatype&) = delete;

  MPI_Datatype get() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

}  // namespace spindrift
