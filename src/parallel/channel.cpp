#include "parallel/channel.hpp"

#include "parallel/petsc.hpp"
#include "parallel/traffic.hpp"

namespace spindrift {

// PETSc keeps a private twin of each communicator, and deals out its tags.
Channel::Channel(MPI_Comm comm, std::size_t item_bytes)
    : item_bytes_(item_bytes), item_(item_bytes) {
  check(PetscCommDuplicate(comm, &comm_, &tag_));
}

Channel::~Channel() { static_cast<void>(PetscCommDestroy(&comm_)); }

void Channel::send(const void* items, std::size_t count, int rank) {
  MPI_Request* request = &sends_.emplace_back();
  check_mpi(MPI_Isend(items, static_cast<int>(count), item_.get(), rank, tag_, comm_, request));
}

void Channel::send_synchronously(const void* items, std::size_t count, int rank) {
  MPI_Request* request = &sends_.emplace_back();
  check_mpi(MPI_Issend(items, static_cast<int>(count), item_.get(), rank, tag_, comm_, request));
  log_message(count * item_bytes_);
}

void Channel::receive(void* items, std::size_t count, int rank) {
  MPI_Request* request = &receives_.emplace_back();
  check_mpi(MPI_Irecv(items, static_cast<int>(count), item_.get(), rank, tag_, comm_, request));
}

void Channel::wait() {
  wait_for_sends();
  check_mpi(MPI_Waitall(static_cast<int>(receives_.size()), receives_.data(), MPI_STATUSES_IGNORE));
  receives_.clear();
}

void Channel::wait_for_sends() {
  check_mpi(MPI_Waitall(static_cast<int>(sends_.size()), sends_.data(), MPI_STATUSES_IGNORE));
  sends_.clear();
}

bool Channel::is_idle() {
  int done = 0;
  check_mpi(
      MPI_Testall(static_cast<int>(sends_.size()), sends_.data(), &done, MPI_STATUSES_IGNORE));
  if (done != 0) sends_.clear();
  return done != 0;
}

std::size_t Channel::count_of(const MPI_Status& status) const {
  int count = 0;
  check_mpi(MPI_Get_count(&status, item_.get(), &count));
  return count;
}

std::size_t Channel::count_from(int rank) const {
  MPI_Status status;
  check_mpi(MPI_Probe(rank, tag_, comm_, &status));
  return count_of(status);
}

bool Channel::poll(Notice& notice) const {
  int found = 0;
  MPI_Status status;
  check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, tag_, comm_, &found, &status));
  if (found != 0) notice = {status.MPI_SOURCE, count_of(status)};
  return found != 0;
}

void Channel::take(void* items, const Notice& notice) const {
  check_mpi(MPI_Recv(items, static_cast<int>(notice.count), item_.get(), notice.rank, tag_, comm_,
                     MPI_STATUS_IGNORE));
}

}  // namespace spindrift
