#pragma once

#include <vector>

#include "io/read/wind/slices.hpp"
#include "parallel/channel.hpp"
#include "parallel/route.hpp"

namespace spindrift::input {

/// Which rank reads which slice of a record on a grid. The levels are dealt out to *teams*, so that
/// those that are compressed together stay together. A team has a rank for each component if there
/// are enough ranks, and they are spread over the communicator, and so over its machines.
class ReadingPlan {
 public:
  ReadingPlan(int ranks, const Stock& stock);

  int reader(std::size_t level, int part) const { return member(teams_[level], part); }
  bool helps_with(int rank, std::size_t level) const;
  /// Every rank that reads, ascending.
  std::vector<int> readers() const;
  /// The levels that are read at the same time: at most one for each team.
  const std::vector<std::vector<std::size_t>>& rounds() const { return rounds_; }

 private:
  int member(int team, int part) const;

  int ranks_;
  int team_count_ = 0;
  int team_size_ = 1;
  /// For each level.
  std::vector<int> teams_;
  std::vector<std::vector<std::size_t>> rounds_;
};

/// Sends each rank its window of the slices that the readers hold.
class WindowPost {
 public:
  /// Tells the readers of every window. The arguments must outlive it. Collective.
  WindowPost(MPI_Comm comm, const ReadingPlan& plan, const GridLines& lines,
             const Delivery& delivery);

  /// Delivers one of the plan's rounds. Collective.
  void deliver(std::span<const std::size_t> levels, const Stock& stock);

 private:
  /// A window's run on one ring.
  struct Run {
    int ring;
    int first;
    int count;
  };

  void cut(std::span<const float> slice, const Route::Batch& window, float* out) const;
  void send(std::span<const float> slice, std::span<float> own);

  int rank_;
  const ReadingPlan& plan_;
  int columns_;
  const Delivery& delivery_;
  Channel channel_;
  /// On a reader: the runs of every rank, and whose they are.
  Buffer<Run> runs_;
  std::vector<Route::Batch> windows_;
  Buffer<float> packed_;
};

}  // namespace spindrift::input
