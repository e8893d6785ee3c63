#pragma once

#include <mpi.h>

#include <cstddef>
#include <vector>

#include "parallel/mpi.hpp"

namespace spindrift {

/// Point-to-point messages that cannot meet the caller's, nor those of another Channel. Making one
/// is collective.
class Channel {
 public:
  /// A message is a run of items of this size.
  explicit Channel(MPI_Comm comm, std::size_t item_bytes = 1);
  ~Channel();
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;

  // These return at once, and the memory must be left alone until `wait`.

  void send(const void* items, std::size_t count, int rank);
  /// It ends only when the message is being received.
  void send_synchronously(const void* items, std::size_t count, int rank);
  void receive(void* items, std::size_t count, int rank);

  void wait();
  void wait_for_sends();
  /// Whether all the sends have ended.
  bool is_idle();

  struct Notice {
    int rank;
    std::size_t count;
  };
  /// Waits until a rank's next message is here, and gives its length.
  std::size_t count_from(int rank) const;
  /// Whether a message from any rank is here, and which.
  bool poll(Notice& notice) const;
  /// Receives a message that is here.
  void take(void* items, const Notice& notice) const;

  MPI_Comm comm() const { return comm_; }

 private:
  std::size_t count_of(const MPI_Status& status) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  int tag_ = 0;
  std::size_t item_bytes_;
  Datatype item_;
  std::vector<MPI_Request> sends_;
  std::vector<MPI_Request> receives_;
};

}  // namespace spindrift
