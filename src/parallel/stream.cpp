#include "parallel/stream.hpp"

#include <algorithm>
#include <cstring>
#include <vector>

#include "parallel/channel.hpp"
#include "parallel/tally.hpp"

namespace spindrift {
namespace {

/// Synchronous, so that pieces never queue up in the receiver's memory.
void send_piece(Channel& channel, std::string_view bytes, int rank) {
  channel.send_synchronously(bytes.data(), bytes.size(), rank);
  channel.wait();
}

void receive_piece(const Channel& channel, std::string& bytes, int rank) {
  bytes.resize(channel.count_from(rank));
  channel.take(bytes.data(), {rank, bytes.size()});
}

}  // namespace

void for_each_piece(std::size_t count, std::size_t item_bytes,
                    const std::function<void(Range)>& visit) {
  const auto items = static_cast<std::int64_t>(count);
  const auto step = static_cast<std::int64_t>((1 << 20) / item_bytes + 1);
  for (std::int64_t i = 0; i < items; i += step) visit({i, std::min(i + step, items)});
}

void on_first_rank(MPI_Comm comm, const std::function<void()>& work) {
  collectively(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

// An error is held back until all the pieces have been exchanged.
void stream_to_first(MPI_Comm comm, const Producer& produce, const ByteSink& take) {
  Channel channel(comm);
  Tally failures(comm);
  const bool first = rank_of(comm) == 0;
  failures.attempt([&] {
    produce([&](std::string_view bytes) {
      if (!bytes.empty()) first ? take(bytes) : send_piece(channel, bytes, 0);
    });
  });
  if (!first) send_piece(channel, {}, 0);
  std::string bytes;
  for (int rank = 1; first && rank < size_of(comm); ++rank) {
    for (receive_piece(channel, bytes, rank); !bytes.empty(); receive_piece(channel, bytes, rank))
      failures.attempt([&] { take(bytes); });
  }
  failures.settle();
}

void stream_to_first(MPI_Comm comm, std::span<const double> values, std::size_t width,
                     const std::function<void(Range, std::span<const double>)>& take) {
  const std::size_t row_bytes = width * sizeof(double);
  Range taken;
  std::vector<double> piece;
  stream_to_first(
      comm,
      [&](const ByteSink& emit) {
        for_each_piece(values.size() / width, row_bytes, [&](Range rows) {
          emit(bytes_of(values.subspan(rows.begin * width, rows.size() * width)));
        });
      },
      [&](std::string_view bytes) {
        piece.resize(bytes.size() / sizeof(double));
        std::memcpy(piece.data(), bytes.data(), bytes.size());
        taken = {taken.end, taken.end + static_cast<std::int64_t>(bytes.size() / row_bytes)};
        take(taken, piece);
      });
}

void stream_from_first(MPI_Comm comm, std::size_t count, std::size_t item_bytes,
                       const std::function<void(std::span<char>)>& read, const Unpacker& unpack) {
  Channel channel(comm);
  Tally failures(comm);
  failures.attempt([] {});
  const bool first = rank_of(comm) == 0;
  const std::uint64_t own = count;
  std::vector<std::uint64_t> counts(first ? size_of(comm) : 0);
  check_mpi(MPI_Gather(&own, 1, MPI_UINT64_T, counts.data(), 1, MPI_UINT64_T, 0, comm));
  std::string bytes;
  const auto load = [&](Range items) {
    bytes.resize(items.size() * item_bytes);
    failures.attempt([&] { read(bytes); });
  };
  for_each_piece(count, item_bytes, [&](Range items) {
    first ? load(items) : receive_piece(channel, bytes, 0);
    failures.attempt([&] { unpack(items, bytes); });
  });
  for (int rank = 1; rank < std::ssize(counts); ++rank) {
    for_each_piece(counts[rank], item_bytes, [&](Range items) {
      load(items);
      send_piece(channel, bytes, rank);
    });
  }
  failures.settle();
}

}  // namespace spindrift
