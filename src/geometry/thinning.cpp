#include "geometry/thinning.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "parallel/collective.hpp"
#include "parallel/halo.hpp"

namespace spindrift {
namespace {

// Doubles, so that a Halo can carry them.
constexpr double undecided = 0;
constexpr double kept = 1;
constexpr double dropped = 2;

/// Some of this rank's candidates, and for each the rivals that are too close to it.
class Rivalry {
 public:
  /// The rivals are sought among the points that `field` marks. Collective.
  Rivalry(const Partition& partition, std::span<const Point> points,
          std::span<const double> separations, std::span<const std::size_t> candidates,
          std::span<const char> field)
      : points_(points), candidates_(candidates) {
    std::vector<Point> centres;
    std::vector<double> radii;
    for (const std::size_t i : candidates) {
      centres.push_back(points[i]);
      radii.push_back(separations[i]);
    }
    pattern_ = Search(partition, points, field).within(centres, radii);
    halo_ = Halo(partition.comm(), static_cast<Index>(points.size()), pattern_.ghost_indices);
    separations_ = halo_.with_ghosts(separations);
  }

  const Halo& halo() const { return halo_; }

  /// Calls `visit(column, position)` for each rival of candidate number `row`.
  template <class Visit>
  void for_rivals(std::size_t row, const Visit& visit) const {
    const Point x = points_[candidates_[row]];
    pattern_.for_row(row, points_, [&](Index j, Point p) {
      if (squared_distance(p, x) < separations_[j] * separations_[j]) visit(j, p);
    });
  }

 private:
  std::span<const Point> points_;
  std::span<const std::size_t> candidates_;
  Pattern pattern_;
  Halo halo_;
  std::vector<double> separations_;
};

/// Marks the winners among a batch of candidates. The result is that of a greedy pass in order of
/// turn: a candidate is kept once every rival before it has been dropped. Collective.
std::vector<char> winners(const Partition& partition, std::span<const Point> points,
                          std::span<const double> separations, std::span<const double> turns,
                          std::span<const std::size_t> batch) {
  std::vector<char> marks(points.size());
  std::vector<std::size_t> open(batch.size());
  std::iota(open.begin(), open.end(), 0);
  for (const std::size_t i : batch) marks[i] = 1;
  const Rivalry rivalry(partition, points, separations, batch, marks);
  const std::vector<double> turn = rivalry.halo().with_ghosts(turns);
  std::vector<double> state(turn.size(), undecided);
  while (global_any(partition.comm(), !open.empty())) {
    rivalry.halo().update(state);
    std::erase_if(open, [&](std::size_t row) {
      const std::size_t i = batch[row];
      bool beaten = false;
      bool waiting = false;
      rivalry.for_rivals(row, [&](Index j, Point p) {
        const bool before = turn[j] != turn[i] ? turn[j] < turn[i] : precedes(p, points[i]);
        if (before && state[j] != dropped) (state[j] == kept ? beaten : waiting) = true;
      });
      if (beaten || !waiting) state[i] = beaten ? dropped : kept;
      return state[i] != undecided;
    });
  }
  for (const std::size_t i : batch) marks[i] = state[i] == kept ? 1 : 0;
  return marks;
}

}  // namespace

// Candidates take their turns in batches, and each batch's winners knock out the later candidates
// near them. So no candidate ever lists more than a few rivals, however crowded the points are.
std::vector<char> thin(const Partition& partition, std::span<const Point> points,
                       std::span<const double> separations, std::span<const double> turns) {
  constexpr double none = std::numeric_limits<double>::infinity();
  std::vector<char> chosen(points.size());
  std::vector<std::size_t> waiting;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (separations[i] > 0) waiting.push_back(i);
  }
  while (true) {
    double first = none;
    for (const std::size_t i : waiting) first = std::min(first, turns[i]);
    first = global_min(partition.comm(), first);
    if (first == none) return chosen;

    std::vector<std::size_t> batch;
    std::vector<std::size_t> later;
    for (const std::size_t i : waiting) {
      (turns[i] <= 4 * std::max(first, 1.0) ? batch : later).push_back(i);
    }
    const std::vector<char> won = winners(partition, points, separations, turns, batch);
    for (const std::size_t i : batch) chosen[i] = won[i];

    const Rivalry rivalry(partition, points, separations, later, won);
    waiting.clear();
    for (std::size_t row = 0; row < later.size(); ++row) {
      bool beaten = false;
      rivalry.for_rivals(row, [&](Index /*j*/, Point /*p*/) { beaten = true; });
      if (!beaten) waiting.push_back(later[row]);
    }
  }
}

}  // namespace spindrift
