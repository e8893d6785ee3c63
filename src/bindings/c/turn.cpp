#include "bindings/c/turn.hpp"

#include <chrono>
#include <random>
#include <thread>

#include "parallel/collective.hpp"
#include "parallel/mpi.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

int thread_level() {
  int level = MPI_THREAD_SINGLE;
  check_mpi(MPI_Query_thread(&level));
  return level;
}

/// Without PETSc's counters, which only the thread with the turn may touch.
bool on_all(MPI_Comm comm, bool flag) {
  int all = flag ? 1 : 0;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_MIN, comm));
  return all != 0;
}

}  // namespace

std::recursive_mutex& turn_lock() {
  static std::recursive_mutex lock;
  return lock;
}

void check_thread(MPI_Comm comm) {
  int is_main = 0;
  check_mpi(MPI_Is_thread_main(&is_main));
  if (is_main != 0) return;
  const bool alone = size_of(comm) == 1;
  if (thread_level() >= (alone ? MPI_THREAD_SERIALIZED : MPI_THREAD_MULTIPLE)) return;
  fail(
      "only the thread that started MPI may use this run; call from that one, or start MPI with "
      "MPI_Init_thread and {}",
      alone ? "MPI_THREAD_SERIALIZED" : "MPI_THREAD_MULTIPLE");
}

void take_turn_together(MPI_Comm comm, std::unique_lock<std::recursive_mutex>& turn) {
  if (thread_level() != MPI_THREAD_MULTIPLE || size_of(comm) == 1) return;
  turn.unlock();
  // No rank may hold the turn while it waits for another that has not come yet.
  (void)on_all(comm, true);
  std::minstd_rand random(std::hash<std::thread::id>()(std::this_thread::get_id()));
  while (!on_all(comm, turn.try_lock())) {
    if (turn.owns_lock()) turn.unlock();
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 2000));
  }
}

}  // namespace spindrift
