#include "geometry/search.hpp"

#include <limits>

#include "geometry/bunches.hpp"
#include "parallel/collective.hpp"
#include "parallel/route.hpp"

namespace spindrift {
namespace {

struct Ball {
  Point centre;
  double radius;
};

struct Ghost {
  Point position;
  Index index;
};

/// Stretches a radius past the rounding in distances that ought to be equal.
double past_ties(double radius) { return radius * (1 + 1e-9) + 1e-14; }

/// Removes the ghosts that no row uses.
void drop_unused_ghosts(Pattern& pattern) {
  std::vector<Index> renumbered(pattern.ghost_indices.size(), -1);
  for (const Index j : pattern.ghost.columns) renumbered[j] = 0;
  Index kept = 0;
  for (std::size_t j = 0; j < renumbered.size(); ++j) {
    if (renumbered[j] < 0) continue;
    pattern.ghost_points[kept] = pattern.ghost_points[j];
    pattern.ghost_indices[kept] = pattern.ghost_indices[j];
    renumbered[j] = kept++;
  }
  pattern.ghost_points.resize(kept);
  pattern.ghost_indices.resize(kept);
  for (Index& j : pattern.ghost.columns) j = renumbered[j];
}

}  // namespace

Search::Search(const Partition& partition, std::span<const Point> points,
               std::span<const char> chosen, Cover cover)
    : partition_(&partition), points_(points), cover_(cover), thinned_(!chosen.empty()), tree_({}) {
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i] == 0) continue;
    chosen_.push_back(static_cast<Index>(i));
    chosen_points_.push_back(points[i]);
  }
  tree_ = KdTree(findable());
  first_ = static_cast<Index>(sum_before(partition.comm(), std::ssize(points)));
  size_ = global_sum(partition.comm(), std::ssize(findable()));
}

Pattern Search::fetch_ghosts(std::span<const Point> centres, std::span<const double> radii) const {
  std::vector<Ball> balls;
  std::vector<int> ranks;
  for (std::size_t i = 0; i < centres.size(); ++i) {
    partition_->for_ranks_near(centres[i], radii[i], [&](int rank) {
      if (rank == partition_->rank()) return;
      balls.push_back({centres[i], past_ties(radii[i])});
      ranks.push_back(rank);
    });
  }
  const Route request(partition_->comm(), ranks);
  const Buffer<Ball> asked = request.forward<Ball>(balls);

  std::vector<Ghost> answers;
  std::vector<int> sent_to(asked.empty() ? 0 : findable().size(), -1);
  std::vector<Index> found;
  ranks.clear();
  for (const Route::Batch& parcel : request.arrivals()) {
    const std::size_t begin = answers.size();
    for (const Ball& ball : std::span(asked).subspan(parcel.begin, parcel.count)) {
      found.clear();
      tree_.within(ball.centre, ball.radius, found);
      for (const Index j : found) {
        if (std::exchange(sent_to[j], parcel.rank) == parcel.rank) continue;
        answers.push_back({findable()[j], first_ + (thinned_ ? chosen_[j] : j)});
      }
    }
    std::ranges::sort(answers.begin() + begin, answers.end(), {}, &Ghost::index);
    ranks.resize(answers.size(), parcel.rank);
  }

  Pattern pattern;
  for (const Ghost& ghost : Route(partition_->comm(), ranks).forward<Ghost>(answers)) {
    pattern.ghost_points.push_back(ghost.position);
    pattern.ghost_indices.push_back(ghost.index);
  }
  return pattern;
}

Pattern Search::within(std::span<const Point> centres, std::span<const double> radii) const {
  Pattern pattern = fetch_ghosts(centres, radii);
  collectively(partition_->comm(), [&] {
    double expected = 0;
    for (const double r : radii) expected += r * r / 4 * static_cast<double>(nominal()) + 2;
    pattern.own = ball_rows(tree_, centres, radii, expected, nullptr);
    if (thinned_) {
      for (Index& j : pattern.own.columns) j = chosen_[j];
    }
    pattern.ghost = ball_rows(KdTree(pattern.ghost_points), centres, radii, 0, partition_);
    drop_unused_ghosts(pattern);
  });
  return pattern;
}

std::span<const double> Search::dozen_radii() const {
  if (!dozen_radii_) dozen_radii_ = radii_holding(points_, 12);
  return *dozen_radii_;
}

std::vector<double> Search::own_radii_holding(std::span<const Point> centres, int k) const {
  const double guess = 2 * std::sqrt(k / static_cast<double>(nominal()));
  std::vector<double> radii = kth_distances(tree_, centres, k, guess);
  for (double& radius : radii) radius = past_ties(radius);
  return radii;
}

std::vector<double> Search::radii_holding(std::span<const Point> centres, int k) const {
  KthDistance search;
  double guess = 2 * std::sqrt(k / static_cast<double>(nominal()));
  const auto kth = [&](Point x, const KdTree& ghosts) {
    const double distance = search.find({&tree_, &ghosts}, x, k, guess);
    if (std::isfinite(distance)) guess = distance;
    return past_ties(distance);
  };

  // This rank's points give an upper bound. Where that ball leaves the region, look at the ghosts
  // in it, but only as far as a reach that doubles, since the bound may be far too large.
  std::vector<double> radii = own_radii_holding(centres, k);
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < centres.size(); ++i) {
    if (!partition_->encloses(centres[i], radii[i])) open.push_back(i);
  }
  double reach = 3 * std::sqrt(k / static_cast<double>(nominal()));
  while (global_any(partition_->comm(), !open.empty())) {
    std::vector<Point> asked;
    std::vector<double> limits;
    for (const std::size_t i : open) {
      asked.push_back(centres[i]);
      limits.push_back(std::min(radii[i], reach));
    }
    const Pattern halo = fetch_ghosts(asked, limits);
    const KdTree ghosts(halo.ghost_points);
    for (const std::size_t i : open) radii[i] = std::min(radii[i], kth(centres[i], ghosts));
    std::erase_if(open, [&](std::size_t i) { return radii[i] <= reach || reach > 2.5; });
    reach *= 2;
  }
  return radii;
}

}  // namespace spindrift
