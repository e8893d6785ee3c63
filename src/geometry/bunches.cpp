#include "geometry/bunches.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "geometry/sphere.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Consecutive balls that share one visit to a tree: their centres' box, and their greatest radius.
struct Bunch {
  /// Takes the balls from `begin` on while they lie close. `radius_of(i)` is the radius of one.
  template <class Radius>
  Bunch(std::span<const Point> centres, std::size_t begin, const Radius& radius_of)
      : end(begin + 1), low(centres[begin]), high(low), radius(radius_of(begin)) {
    constexpr std::size_t most = 12;
    constexpr double longest = 4;  // in radii
    for (; end < std::min(centres.size(), begin + most); ++end) {
      const Point p = centres[end];
      const double smaller = longest * std::min(radius_of(begin), radius_of(end));
      if (squared_distance(p, centres[begin]) > smaller * smaller) break;
      low = {std::min(low.x, p.x), std::min(low.y, p.y), std::min(low.z, p.z)};
      high = {std::max(high.x, p.x), std::max(high.y, p.y), std::max(high.z, p.z)};
      radius = std::max(radius, radius_of(end));
    }
  }

  /// The centre and radius of a ball around them all.
  Point middle() const { return 0.5 * (low + high); }
  double reach() const { return (norm(high - low) / 2 + radius) * (1 + 1e-9) + 1e-15; }

  /// Lists the tree's points that may lie in one of the balls. Returns false if they are far more
  /// than the `usual` number in a ball, as beside a fine region; the balls are then quicker alone.
  bool find(const KdTree& tree, std::size_t usual, std::vector<Index>& found) const {
    const std::size_t most = 8 * usual + 200;
    found.resize(most);
    found.resize(tree.near_box(low, high, radius * (1 + 1e-9) + 1e-15, found));
    return found.size() < most;
  }

  std::size_t end;
  Point low;
  Point high;
  double radius;
};

/// Sorts distinct indices by marking them in a bitmap, which beats comparisons: the indices of
/// nearby nodes fall in few words. The bitmap is left clear.
void sort_indices(std::vector<Index>& indices, std::vector<std::uint64_t>& bitmap,
                  std::vector<Index>& words) {
  words.resize(indices.size() + 1);
  std::size_t used = 0;
  for (const Index j : indices) {
    words[used] = j >> 6;
    used += bitmap[j >> 6] == 0 ? 1 : 0;
    bitmap[j >> 6] |= std::uint64_t{1} << (j & 63);
  }
  std::sort(words.begin(), words.begin() + used);
  Index* out = indices.data();
  for (const Index word : std::span(words).first(used)) {
    for (auto bits = std::exchange(bitmap[word], 0); bits != 0; bits &= bits - 1) {
      *out++ = (word << 6) + std::countr_zero(bits);
    }
  }
}

}  // namespace

SparseRows ball_rows(const KdTree& tree, std::span<const Point> centres,
                     std::span<const double> radii, double expected, const Partition* ghosts_of) {
  const std::span<const Point> points = tree.points();
  SparseRows rows;
  rows.starts.assign(centres.size() + 1, 0);
  if (points.empty()) return rows;
  // Pages that are reserved but never touched cost nothing.
  const double ceiling = 256.0 * static_cast<double>(centres.size());
  rows.columns.reserve(static_cast<std::size_t>(std::min(1.25 * expected, ceiling)) + 1024);

  std::vector<Index> candidates;
  std::vector<Index> words;
  std::vector<std::uint64_t> bitmap(points.size() / 64 + 1);
  Candidates near;
  std::size_t count = 0;
  for (std::size_t i = 0; i < centres.size();) {
    Bunch bunch(centres, i, [&](std::size_t ball) { return radii[ball]; });
    candidates.clear();
    if (ghosts_of == nullptr || !ghosts_of->encloses(bunch.middle(), bunch.reach())) {
      const std::size_t usual = i > 0 ? count - rows.starts[i - 1] : 0;
      if (!bunch.find(tree, usual, candidates)) {
        bunch.end = i + 1;
        candidates.clear();
        tree.within(centres[i], radii[i] * (1 + 1e-9), candidates);
      }
    }
    const std::size_t kept = candidates.size();
    sort_indices(candidates, bitmap, words);
    near.take(points, candidates);

    const std::size_t room = count + kept * (bunch.end - i);
    if (room > static_cast<std::size_t>(std::numeric_limits<Index>::max())) {
      fail(
          "one rank's stencils need more than {} entries; use more ranks, or a PETSc with 64-bit "
          "indices",
          std::numeric_limits<Index>::max());
    }
    if (room > rows.columns.size()) rows.columns.resize(room);
    Index* columns = rows.columns.data();
    for (; i < bunch.end; ++i) {
      count += near.within(centres[i], radii[i], columns + count);
      rows.starts[i + 1] = static_cast<Index>(count);
    }
  }
  rows.columns.resize(count);
  return rows;
}

// Each answer is the guess for the next centre. Where the guess is too small, the tree is asked.
std::vector<double> kth_distances(const KdTree& tree, std::span<const Point> centres, int k,
                                  double guess) {
  std::vector<double> distances(centres.size(), std::numeric_limits<double>::infinity());
  if (std::ssize(tree.points()) < k) return distances;
  const double margin = 1 + 2.5 / std::pow(k, 0.8);
  Candidates candidates;
  std::vector<Index> found;
  KthDistance alone;
  for (std::size_t i = 0; i < centres.size();) {
    const double outer = margin * guess;
    const Bunch bunch(centres, i, [&](std::size_t /*ball*/) { return outer; });
    if (bunch.end > i + 1 && bunch.find(tree, k, found)) {
      candidates.take(tree.points(), found);
      for (; i < bunch.end; ++i) {
        distances[i] = candidates.kth(centres[i], k, guess / margin, outer);
        if (distances[i] >= outer) break;
        guess = distances[i];
      }
      if (i == bunch.end) continue;
    }
    distances[i] = guess = alone.find({&tree}, centres[i], k, guess);
    ++i;
  }
  return distances;
}

// A tree rounds distances in its own way, so it only finds the candidates.
double KthDistance::find(std::initializer_list<const KdTree*> trees, Point centre, int k,
                         double guess) {
  squared_.clear();
  for (const KdTree* tree : trees) tree->gather_nearest(centre, k, guess, squared_);
  if (std::ssize(squared_) < k) return std::numeric_limits<double>::infinity();
  std::nth_element(squared_.begin(), squared_.begin() + k - 1, squared_.end());
  const double about = std::sqrt(squared_[k - 1]);
  const double outer = about * (1 + 1e-9) + 1e-15;
  near_.clear();
  for (const KdTree* tree : trees) {
    found_.clear();
    tree->within(centre, outer, found_);
    for (const Index j : found_) near_.push_back(tree->points()[j]);
  }
  found_.resize(near_.size());
  std::iota(found_.begin(), found_.end(), 0);
  candidates_.take(near_, found_);
  return candidates_.kth(centre, k, about * (1 - 1e-9), outer);
}

}  // namespace spindrift
