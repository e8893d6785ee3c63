#include "parallel/route.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <utility>

#include "parallel/channel.hpp"
#include "parallel/collective.hpp"
#include "parallel/traffic.hpp"

namespace spindrift {
namespace {

const char* item_at(const void* items, std::size_t index, std::size_t bytes) {
  return static_cast<const char*>(items) + index * bytes;
}

}  // namespace

Route::Route(MPI_Comm comm, std::span<const int> destinations) : comm_(comm) {
  sort(destinations);
  std::vector<std::uint64_t> counts;
  std::vector<Batch> notices;
  for (const Batch& batch : out_) {
    notices.push_back({batch.rank, counts.size(), 1});
    counts.push_back(batch.count);
  }
  std::vector<std::uint64_t> coming;
  in_ = discover(counts.data(), notices, sizeof(std::uint64_t), [&](std::size_t count) {
    coming.resize(count);
    return coming.data();
  });
  for (std::size_t k = 0, begin = 0; k < in_.size(); begin += coming[k++])
    in_[k] = {in_[k].rank, begin, coming[k]};
}

void Route::sort(std::span<const int> destinations) {
  std::map<int, std::size_t> next;
  // Neighbouring items mostly go the same way, so the last rank is looked up only once.
  auto last = next.end();
  const auto counter = [&](int rank) -> std::size_t& {
    if (last == next.end() || last->first != rank) last = next.try_emplace(rank).first;
    return last->second;
  };
  for (const int rank : destinations) ++counter(rank);
  std::size_t begin = 0;
  for (auto& [rank, count] : next) {
    out_.push_back({rank, begin, count});
    begin += std::exchange(count, begin);
  }
  order_.resize(destinations.size());
  for (std::size_t i = 0; i < destinations.size(); ++i) order_[counter(destinations[i])++] = i;
}

// The NBX method of Hoefler, Siebert and Lumsdaine (2010). A rank enters a barrier once its own
// messages have been received, and listens until the barrier ends. PETSc's version carries only
// messages of one length, and may use a reduction with an entry for each rank.
std::vector<Route::Batch> Route::discover(const void* source, std::span<const Batch> sends,
                                          std::size_t bytes, const Room& room) const {
  Channel channel(comm_, bytes);
  for (const Batch& batch : sends)
    channel.send_synchronously(item_at(source, batch.begin, bytes), batch.count, batch.rank);
  std::map<int, Buffer<char>> messages;
  MPI_Request barrier = MPI_REQUEST_NULL;
  for (int done = 0; done == 0;) {
    if (Channel::Notice notice{}; channel.poll(notice)) {
      messages[notice.rank].resize(notice.count * bytes);
      channel.take(messages[notice.rank].data(), notice);
    } else if (barrier != MPI_REQUEST_NULL) {
      check_mpi(MPI_Test(&barrier, &done, MPI_STATUS_IGNORE));
    } else if (channel.is_idle()) {
      if (size_of(comm_) == 1) break;
      check_mpi(MPI_Ibarrier(channel.comm(), &barrier));
      log_collective();
    }
  }
  std::vector<Batch> came;
  std::size_t total = 0;
  for (const auto& [rank, message] : messages) {
    came.push_back({rank, total, message.size() / bytes});
    total += came.back().count;
  }
  char* target = static_cast<char*>(room(total));
  for (const auto& [rank, message] : messages) target = std::ranges::copy(message, target).out;
  return came;
}

std::vector<Route::Batch> Route::trade(const void* source, std::size_t bytes,
                                       const Partners& partners, const Room& room) const {
  Channel channel(comm_, bytes);
  auto batch = out_.begin();
  for (const int rank : partners.targets) {
    const Batch own = batch != out_.end() && batch->rank == rank ? *batch++ : Batch{rank, 0, 0};
    channel.send(item_at(source, own.begin, bytes), own.count, rank);
  }
  std::vector<Batch> came;
  std::size_t total = 0;
  for (const int rank : partners.sources) {
    came.push_back({rank, total, channel.count_from(rank)});
    total += came.back().count;
  }
  char* target = static_cast<char*>(room(total));
  for (const Batch& one : came) channel.receive(target + one.begin * bytes, one.count, one.rank);
  channel.wait();
  std::erase_if(came, [](const Batch& one) { return one.count == 0; });
  return came;
}

Partners Route::reversed() const {
  const auto others = [own = rank_of(comm_)](std::span<const Batch> batches) {
    std::vector<int> ranks;
    for (const Batch& batch : batches) {
      if (batch.rank != own) ranks.push_back(batch.rank);
    }
    return ranks;
  };
  return {others(in_), others(out_)};
}

void Route::exchange(const void* source, std::span<const Batch> sends, void* target,
                     std::span<const Batch> receives, std::size_t bytes) const {
  Channel channel(comm_, bytes);
  for (const Batch& batch : receives)
    channel.receive(static_cast<char*>(target) + batch.begin * bytes, batch.count, batch.rank);
  for (const Batch& batch : sends)
    channel.send(item_at(source, batch.begin, bytes), batch.count, batch.rank);
  channel.wait();
}

}  // namespace spindrift
