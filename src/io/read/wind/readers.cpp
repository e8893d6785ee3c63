#include "io/read/wind/readers.hpp"

#include <algorithm>
#include <cstdint>

namespace spindrift::input {
namespace {

/// A reader has about so many numbers on their way at a time.
constexpr std::size_t most_in_flight = 1 << 20;

}  // namespace

ReadingPlan::ReadingPlan(int ranks, const Stock& stock) : ranks_(ranks) {
  int bundles = 0;
  for (std::size_t level = 0; level < stock.levels(); ++level) {
    const Slice& slice = stock.slices[level * stock.parts];
    const Slice& below = stock.slices[(level > 0 ? level - 1 : 0) * stock.parts];
    if (level == 0 || slice.file != below.file || slice.bundle != below.bundle) ++bundles;
    teams_.push_back(bundles - 1);
  }
  team_count_ = std::min(bundles, ranks);
  team_size_ = std::min(static_cast<int>(stock.parts), ranks / team_count_);
  std::vector<std::size_t> turns(team_count_);
  for (std::size_t level = 0; level < teams_.size(); ++level) {
    teams_[level] = teams_[level] * team_count_ / bundles;
    const std::size_t turn = turns[teams_[level]]++;
    rounds_.resize(std::max(rounds_.size(), turn + 1));
    rounds_[turn].push_back(level);
  }
}

int ReadingPlan::member(int team, int part) const {
  const std::int64_t number = team * team_size_ + std::min(part, team_size_ - 1);
  return static_cast<int>(number * ranks_ / (static_cast<std::int64_t>(team_count_) * team_size_));
}

bool ReadingPlan::helps_with(int rank, std::size_t level) const {
  return rank == reader(level, 0) || rank == reader(level, 1) || rank == reader(level, 2);
}

std::vector<int> ReadingPlan::readers() const {
  std::vector<int> ranks;
  for (int team = 0; team < team_count_; ++team) {
    for (int part = 0; part < team_size_; ++part) ranks.push_back(member(team, part));
  }
  return ranks;
}

WindowPost::WindowPost(MPI_Comm comm, const ReadingPlan& plan, const GridLines& lines,
                       const Delivery& delivery)
    : rank_(rank_of(comm)),
      plan_(plan),
      columns_(static_cast<int>(lines.lons.size())),
      delivery_(delivery),
      channel_(comm, sizeof(float)) {
  Buffer<Run> own;
  std::vector<int> destinations;
  const std::span<const GridWindow::Row> rings = delivery.window.rings();
  for (const int reader : plan.readers()) {
    for (std::size_t ring = 0; ring < rings.size(); ++ring) {
      if (rings[ring].count > 0)
        own.push_back({static_cast<int>(ring), rings[ring].first, rings[ring].count});
    }
    destinations.resize(own.size(), reader);
  }
  const Route route(comm, destinations, own, runs_);
  windows_.assign(route.arrivals().begin(), route.arrivals().end());
  // Each reader starts with its own rank, so that they do not all send to the same one at once.
  std::rotate(windows_.begin(), std::ranges::lower_bound(windows_, rank_, {}, &Route::Batch::rank),
              windows_.end());
}

void WindowPost::cut(std::span<const float> slice, const Route::Batch& window, float* out) const {
  for (const Run& run : std::span(runs_).subspan(window.begin, window.count)) {
    const float* ring = &slice[static_cast<std::size_t>(run.ring) * columns_];
    for_stretches(run.first, run.count, columns_, [&](int offset, int column, int count) {
      std::copy_n(ring + column, count, out + offset);
    });
    out += run.count;
  }
}

void WindowPost::send(std::span<const float> slice, std::span<float> own) {
  std::size_t used = 0;
  for (const Route::Batch& window : windows_) {
    if (window.rank == rank_) {
      cut(slice, window, own.data());
      continue;
    }
    std::size_t size = 0;
    for (const Run& run : std::span(runs_).subspan(window.begin, window.count)) size += run.count;
    if (used + size > packed_.size()) {
      channel_.wait_for_sends();
      used = 0;
      packed_.resize(std::max({packed_.size(), size, most_in_flight}));
    }
    cut(slice, window, &packed_[used]);
    channel_.send(&packed_[used], size, window.rank);
    used += size;
  }
  channel_.wait_for_sends();
}

void WindowPost::deliver(std::span<const std::size_t> levels, const Stock& stock) {
  const std::size_t plane = delivery_.window.rings_size();
  const auto for_slices = [&](const auto& visit) {
    for (std::size_t turn = 0; turn < levels.size(); ++turn) {
      const std::size_t level = levels[turn];
      for (std::size_t c = 0; c < stock.parts; ++c) {
        visit(plan_.reader(level, static_cast<int>(c)), stock.rings[level * stock.parts + c],
              delivery_.place(level, turn).subspan(c * plane, plane));
      }
    }
  };
  for_slices([&](int reader, std::span<const float> /*slice*/, std::span<float> own) {
    if (reader != rank_ && plane > 0) channel_.receive(own.data(), plane, reader);
  });
  for_slices([&](int reader, std::span<const float> slice, std::span<float> own) {
    if (reader == rank_) send(slice, own);
  });
  channel_.wait();
  for (std::size_t turn = 0; turn < levels.size(); ++turn) delivery_.arrived(levels[turn], turn);
}

}  // namespace spindrift::input
