#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>

namespace spindrift {

int rank_of(MPI_Comm comm);
int size_of(MPI_Comm comm);
/// How many ranks, this one among them, share its machine. Collective.
int ranks_on_host(MPI_Comm comm);

/// Runs `work` on this rank, and gives the message if it throws.
std::optional<std::string> failure_of(MPI_Comm comm, const std::function<void()>& work);

/// Runs `work`, which must not communicate. If it throws on any rank, every rank throws Error with
/// the message of the lowest such rank. Collective.
void collectively(MPI_Comm comm, const std::function<void()>& work);

/// Replaces `text` with that of `root`. Collective.
void broadcast(MPI_Comm comm, std::string& text, int root = 0);

// Reductions whose result is known on every rank. All are collective.
double global_max(MPI_Comm comm, double value);
/// The greatest of any rank's lengths, or 0 if there are none.
double global_max(MPI_Comm comm, std::span<const double> lengths);
double global_min(MPI_Comm comm, double value);
/// The least and the greatest of any rank's values.
std::array<double, 2> global_extremes(MPI_Comm comm, std::span<const double> values);
std::int64_t global_sum(MPI_Comm comm, std::int64_t value);
bool global_any(MPI_Comm comm, bool value);
void reduce_in_place(MPI_Comm comm, std::span<double> values, MPI_Op operation);
/// Sets each bit that is set on any rank. Collective.
void join_bits(MPI_Comm comm, std::span<std::uint64_t> words);

/// The sum of `value` over the lower ranks. Collective.
std::int64_t sum_before(MPI_Comm comm, std::int64_t value);

/// A half-open range of rows.
struct Range {
  std::int64_t begin = 0;
  std::int64_t end = 0;

  std::int64_t size() const { return end - begin; }
};

/// This rank's part when `total` rows are dealt out evenly, in order.
Range even_share(MPI_Comm comm, std::int64_t total);

/// The rank whose even_share holds a row, of so many `ranks`.
inline int sharer_of(std::int64_t row, std::int64_t total, std::int64_t ranks) {
  const std::int64_t size = total / ranks;
  const std::int64_t larger = total % ranks;
  return static_cast<int>(row < larger * (size + 1) ? row / (size + 1) : (row - larger) / size);
}

}  // namespace spindrift
