#include "parallel/collective.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <new>

#include "parallel/mpi.hpp"
#include "parallel/traffic.hpp"
#include "spindrift/support/error.hpp"

namespace spindrift {

int rank_of(MPI_Comm comm) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  check_mpi(MPI_Comm_size(comm, &size));
  return size;
}

int ranks_on_host(MPI_Comm comm) {
  MPI_Comm host = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
  const int ranks = size_of(host);
  check_mpi(MPI_Comm_free(&host));
  return ranks;
}

std::optional<std::string> failure_of(MPI_Comm comm, const std::function<void()>& work) {
  try {
    work();
    return std::nullopt;
  } catch (const std::bad_alloc&) {
    return "out of memory; use fewer nodes or more machines";
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "a function of the caller's threw an exception that is no std::exception, on rank " +
           std::to_string(rank_of(comm));
  }
}

void collectively(MPI_Comm comm, const std::function<void()>& work) {
  const std::optional<std::string> failure = failure_of(comm, work);
  int failed = failure ? rank_of(comm) : INT_MAX;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MIN, comm));
  if (failed == INT_MAX) return;
  std::string message = failure.value_or("");
  broadcast(comm, message, failed);
  throw Error(message);
}

void broadcast(MPI_Comm comm, std::string& text, int root) {
  int length = static_cast<int>(text.size());
  check_mpi(MPI_Bcast(&length, 1, MPI_INT, root, comm));
  text.resize(length);
  check_mpi(MPI_Bcast(text.data(), length, MPI_CHAR, root, comm));
}

void join_bits(MPI_Comm comm, std::span<std::uint64_t> words) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, words.data(), static_cast<int>(words.size()), MPI_UINT64_T,
                          MPI_BOR, comm));
}

void reduce_in_place(MPI_Comm comm, std::span<double> values, MPI_Op operation) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                          operation, comm));
}

double global_max(MPI_Comm comm, double value) {
  reduce_in_place(comm, {&value, 1}, MPI_MAX);
  return value;
}

double global_max(MPI_Comm comm, std::span<const double> lengths) {
  return global_max(comm, lengths.empty() ? 0 : std::ranges::max(lengths));
}

std::array<double, 2> global_extremes(MPI_Comm comm, std::span<const double> values) {
  std::array<double, 2> most{-HUGE_VAL, -HUGE_VAL};
  for (const double value : values) most = {std::max(most[0], -value), std::max(most[1], value)};
  reduce_in_place(comm, most, MPI_MAX);
  return {-most[0], most[1]};
}

double global_min(MPI_Comm comm, double value) { return -global_max(comm, -value); }

std::int64_t global_sum(MPI_Comm comm, std::int64_t value) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_SUM, comm));
  return value;
}

bool global_any(MPI_Comm comm, bool value) { return global_sum(comm, value ? 1 : 0) > 0; }

std::int64_t sum_before(MPI_Comm comm, std::int64_t value) {
  std::int64_t through = 0;
  check_mpi(MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, comm));
  if (size_of(comm) > 1) log_collective();
  return through - value;
}

Range even_share(MPI_Comm comm, std::int64_t total) {
  const std::int64_t ranks = size_of(comm);
  const auto start = [&](std::int64_t rank) {
    return rank * (total / ranks) + std::min(rank, total % ranks);
  };
  return {start(rank_of(comm)), start(rank_of(comm) + 1)};
}

}  // namespace spindrift
