// Preloaded into a run, this counts what each rank asks of MPI. At MPI_Finalize it appends a line
// of JSON to the file that COUNTER_FILE names. With COUNTER_CROWD set, PETSc takes every
// communicator of over two ranks for a huge one when it picks its way of discovery.

#include <dlfcn.h>
#include <fcntl.h>
#include <mpi.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <numeric>
#include <string>

namespace {

struct Counts {
  long collectives = 0;
  /// Those whose buffers have an entry for each rank.
  long long_collectives = 0;
  long sends = 0;
  long received_bytes = 0;
  /// For each persistent request, whether it sends, and its bytes.
  std::map<MPI_Request, std::pair<bool, long>> requests;
};

Counts& counts() {
  static Counts all;
  return all;
}

int ranks_of(MPI_Comm comm) {
  int size = 0;
  PMPI_Comm_size(comm, &size);
  return size;
}

bool is_own(int rank, MPI_Comm comm) {
  int own = 0;
  PMPI_Comm_rank(comm, &own);
  return rank == own;
}

long bytes_of(long count, MPI_Datatype type) {
  int size = 0;
  if (count > 0) PMPI_Type_size(type, &size);
  return count * size;
}

void collective(MPI_Comm comm, long received = 0, bool is_long = false) {
  if (ranks_of(comm) == 1) return;
  ++counts().collectives;
  counts().long_collectives += is_long ? 1 : 0;
  counts().received_bytes += received;
}

void sent(int rank, MPI_Comm comm) { counts().sends += is_own(rank, comm) ? 0 : 1; }

void received(long bytes, int rank, MPI_Comm comm) {
  counts().received_bytes += is_own(rank, comm) ? 0 : bytes;
}

void started(MPI_Request request) {
  const auto [sends, bytes] = counts().requests[request];
  (sends ? counts().sends : counts().received_bytes) += sends ? 1 : bytes;
}

/// What this process has asked the system to read, or 0 where Linux does not say.
long read_bytes() {
  std::string key;
  long bytes = 0;
  std::ifstream("/proc/self/io") >> key >> bytes;
  return bytes;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names
extern "C" {

int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  // PETSc's discovery reduces an int for each rank.
  collective(comm, bytes_of(count, type), type == MPI_INT && count == ranks_of(comm));
  return PMPI_Allreduce(from, to, count, type, op, comm);
}

int MPI_Iallreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm, MPI_Request* request) {
  collective(comm, bytes_of(count, type));
  return PMPI_Iallreduce(from, to, count, type, op, comm, request);
}

int MPI_Scan(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  collective(comm, bytes_of(count, type));
  return PMPI_Scan(from, to, count, type, op, comm);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  collective(comm, is_own(root, comm) ? 0 : bytes_of(count, type));
  return PMPI_Bcast(data, count, type, root, comm);
}

int MPI_Barrier(MPI_Comm comm) {
  collective(comm);
  return PMPI_Barrier(comm);
}

int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) {
  collective(comm);
  return PMPI_Ibarrier(comm, request);
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy) {
  collective(comm);
  return PMPI_Comm_dup(comm, copy);
}

int MPI_Gather(const void* from, int count, MPI_Datatype type, void* to, int each,
               MPI_Datatype to_type, int root, MPI_Comm comm) {
  collective(comm, is_own(root, comm) ? bytes_of(each, to_type) * ranks_of(comm) : 0, true);
  return PMPI_Gather(from, count, type, to, each, to_type, root, comm);
}

int MPI_Allgather(const void* from, int count, MPI_Datatype type, void* to, int each,
                  MPI_Datatype to_type, MPI_Comm comm) {
  collective(comm, bytes_of(each, to_type) * ranks_of(comm), true);
  return PMPI_Allgather(from, count, type, to, each, to_type, comm);
}

int MPI_Allgatherv(const void* from, int count, MPI_Datatype type, void* to, const int* sizes,
                   const int* starts, MPI_Datatype to_type, MPI_Comm comm) {
  collective(comm, bytes_of(std::accumulate(sizes, sizes + ranks_of(comm), 0L), to_type));
  return PMPI_Allgatherv(from, count, type, to, sizes, starts, to_type, comm);
}

int MPI_Send(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm) {
  sent(rank, comm);
  return PMPI_Send(data, count, type, rank, tag, comm);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request* request) {
  sent(rank, comm);
  return PMPI_Isend(data, count, type, rank, tag, comm, request);
}

int MPI_Issend(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
               MPI_Request* request) {
  sent(rank, comm);
  return PMPI_Issend(data, count, type, rank, tag, comm, request);
}

int MPI_Recv(void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
             MPI_Status* status) {
  received(bytes_of(count, type), rank, comm);
  return PMPI_Recv(data, count, type, rank, tag, comm, status);
}

int MPI_Irecv(void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request* request) {
  received(bytes_of(count, type), rank, comm);
  return PMPI_Irecv(data, count, type, rank, tag, comm, request);
}

int MPI_Send_init(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  const int code = PMPI_Send_init(data, count, type, rank, tag, comm, request);
  counts().requests[*request] = {true, 0};
  return code;
}

int MPI_Recv_init(void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  const int code = PMPI_Recv_init(data, count, type, rank, tag, comm, request);
  counts().requests[*request] = {false, bytes_of(count, type)};
  return code;
}

// PETSc takes the forms with large counts where MPI has them.
#if MPI_VERSION >= 4
int MPI_Allreduce_c(const void* from, void* to, MPI_Count count, MPI_Datatype type, MPI_Op op,
                    MPI_Comm comm) {
  return MPI_Allreduce(from, to, static_cast<int>(count), type, op, comm);
}

int MPI_Isend_c(const void* data, MPI_Count count, MPI_Datatype type, int rank, int tag,
                MPI_Comm comm, MPI_Request* request) {
  return MPI_Isend(data, static_cast<int>(count), type, rank, tag, comm, request);
}

int MPI_Irecv_c(void* data, MPI_Count count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
                MPI_Request* request) {
  return MPI_Irecv(data, static_cast<int>(count), type, rank, tag, comm, request);
}

int MPI_Send_init_c(const void* data, MPI_Count count, MPI_Datatype type, int rank, int tag,
                    MPI_Comm comm, MPI_Request* request) {
  return MPI_Send_init(data, static_cast<int>(count), type, rank, tag, comm, request);
}

int MPI_Recv_init_c(void* data, MPI_Count count, MPI_Datatype type, int rank, int tag,
                    MPI_Comm comm, MPI_Request* request) {
  return MPI_Recv_init(data, static_cast<int>(count), type, rank, tag, comm, request);
}
#endif

int MPI_Start(MPI_Request* request) {
  started(*request);
  return PMPI_Start(request);
}

int MPI_Startall(int count, MPI_Request* requests) {
  std::for_each(requests, requests + count, started);
  return PMPI_Startall(count, requests);
}

int MPI_Comm_size(MPI_Comm comm, int* size) {
  const int code = PMPI_Comm_size(comm, size);
  static const bool crowd = std::getenv("COUNTER_CROWD") != nullptr;
  Dl_info caller{};
  if (crowd && *size > 2 && dladdr(__builtin_return_address(0), &caller) != 0 &&
      caller.dli_sname != nullptr &&
      std::strcmp(caller.dli_sname, "PetscCommBuildTwoSidedGetType") == 0)
    *size = 10'000;
  return code;
}

int MPI_Finalize() {
  if (const char* path = std::getenv("COUNTER_FILE")) {
    int rank = 0;
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    rusage use{};
    getrusage(RUSAGE_SELF, &use);
    const Counts& all = counts();
    std::string line = "{\"rank\": " + std::to_string(rank);
    for (const auto& [key, value] : {std::pair("collectives", all.collectives),
                                     {"long_collectives", all.long_collectives},
                                     {"sends", all.sends},
                                     {"received_bytes", all.received_bytes},
                                     {"read_bytes", read_bytes()},
                                     {"peak_bytes", 1024 * use.ru_maxrss}})
      line += std::string(", \"") + key + "\": " + std::to_string(value);
    line += "}\n";
    const int file = open(path, O_WRONLY | O_CREAT | O_APPEND, 0644);
    if (write(file, line.data(), line.size()) < 0) std::abort();
    close(file);
  }
  return PMPI_Finalize();
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
