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

/// Sets the environment so that Open MPI starts quickly and writes files safely. Call it before
/// MPI_Init. What the user has set is kept.
void tune_open_mpi();

/// Reduces records of so many bytes in place, in the order of the ranks, so that all get the same
/// bits. Collective.
void reduce_records(MPI_Comm comm, void* records, std::size_t count, std::size_t bytes,
                    MPI_User_function* combine);

/// The ranks of a communicator that gave the same colour, in their order; with MPI_UNDEFINED, none.
class Subgroup {
 public:
  /// Collective.
  Subgroup(MPI_Comm comm, int colour) { check_mpi(MPI_Comm_split(comm, colour, 0, &comm_)); }
  ~Subgroup() {
    if (comm_ != MPI_COMM_NULL) (void)MPI_Comm_free(&comm_);
  }
  Subgroup(const Subgroup&) = delete;
  Subgroup& operator=(const Subgroup&) = delete;

  MPI_Comm get() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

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
