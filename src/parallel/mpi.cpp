#include "parallel/mpi.hpp"

#include <algorithm>
#include <cstdlib>
#include <string>

#include "support/fail.hpp"

namespace spindrift {

void throw_mpi_error(int code) {
  std::string text(MPI_MAX_ERROR_STRING, ' ');
  int length = 0;
  if (MPI_Error_string(code, text.data(), &length) != MPI_SUCCESS) fail("MPI: error {}", code);
  text.resize(length);
  std::replace(text.begin(), text.end(), '\n', ' ');  // MPICH gives a stack of several lines
  fail("MPI: {}", text);
}

void reduce_records(MPI_Comm comm, void* records, std::size_t count, std::size_t bytes,
                    MPI_User_function* combine) {
  const Datatype type(bytes);
  MPI_Op operation = MPI_OP_NULL;
  check_mpi(MPI_Op_create(combine, 0, &operation));
  check_mpi(
      MPI_Allreduce(MPI_IN_PLACE, records, static_cast<int>(count), type.get(), operation, comm));
  check_mpi(MPI_Op_free(&operation));
}

void tune_open_mpi() {
  // On one machine Open MPI need not probe for networks, nor one process start a daemon. Together
  // those take longer than many runs.
  const char* ranks = std::getenv("OMPI_COMM_WORLD_SIZE");
  const char* local = std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
  bool launched = ranks != nullptr;
  for (const char* name : {"PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
    launched = launched || std::getenv(name) != nullptr;
  // Such processes would all have one folder in /tmp, which each removes as another makes it.
  if (!launched) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
    // Nor need one process have hwloc look for displays, graphics cards and disks.
    setenv("HWLOC_PLUGINS_PATH", "", 0);
    setenv("HWLOC_COMPONENTS", "-linuxio", 0);
  }
  const bool one_machine =
      !launched || (ranks != nullptr && local != nullptr && std::string(ranks) == local);
  // The layer ob1 works only with these transports, so a user who chose any part chooses them all.
  bool chosen = false;
  for (const char* name : {"OMPI_MCA_pml", "OMPI_MCA_btl", "OMPI_MCA_mtl"})
    chosen = chosen || std::getenv(name) != nullptr;
  if (one_machine && !chosen) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self,vader", 0);
  }
  // Open MPI's own MPI-IO sets up a shared file pointer that we never use, so ROMIO is preferred.
  setenv("OMPI_MCA_io_ompio_priority", "1", 0);
  // Without ROMIO, the pointer `sm` costs nothing across machines, where it bows out. On one it has
  // a semaphore that a kill may leave locked, and `individual` only a file or two for each rank.
  setenv("OMPI_MCA_sharedfp", one_machine ? "individual" : "sm", 0);
}

}  // namespace spindrift
