#include "geometry/bunches.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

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
  bool find(const KdTree& tree, std::span<const Point> points, std::size_t usual,
            std::vector<Index>& found) const {
    const std::size_t most = 12 * usual + 200;
    found.clear();
    tree.within(middle(), reach(), found, most);
    if (found.size() > most) return false;
    std::size_t kept = 0;
    for (const Index j : found) {
      const Point p = points[j];
      const Point in_box{std::clamp(p.x, low.x, high.x), std::clamp(p.y, low.y, high.y),
                         std::clamp(p.z, low.z, high.z)};
      found[kept] = j;
      kept += squared_distance(p, in_box) <= radius * radius ? 1 : 0;
    }
    found.resize(kept);
    return true;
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

/// Finds a point's k-th nearest among some candidates.
class Candidates {
 public:
  void take(std::span<const Point> points, std::span<const Index> chosen) {
    for (std::vector<double>* list : {&x_, &y_, &z_, &squared_, &shell_})
      list->resize(chosen.size());
    for (std::size_t j = 0; j < chosen.size(); ++j) {
      const Point p = points[chosen[j]];
      x_[j] = p.x;
      y_[j] = p.y;
      z_[j] = p.z;
    }
  }

  /// The distance, or `outer` if it is no less. Only the candidates beyond `inner` need sorting,
  /// unless k lie within that.
  double kth(Point centre, std::size_t k, double inner, double outer) {
    for (std::size_t j = 0; j < x_.size(); ++j) {
      squared_[j] = squared_distance({x_[j], y_[j], z_[j]}, centre);
    }
    const double low = inner * inner;
    const double high = outer * outer;
    std::size_t inside = 0;
    std::size_t between = 0;
    for (const double squared : squared_) {
      const auto is_inside = static_cast<std::size_t>(squared < low);
      shell_[between] = squared;
      inside += is_inside;
      between += static_cast<std::size_t>(squared < high) - is_inside;
    }
    if (inside >= k) return kth(centre, k, 0, inner);
    if (inside + between < k) return outer;
    const auto wanted = shell_.begin() + (k - 1 - inside);
    std::nth_element(shell_.begin(), wanted, shell_.begin() + between);
    return std::sqrt(*wanted);
  }

 private:
  std::vector<double> x_;
  std::vector<double> y_;
  std::vector<double> z_;
  std::vector<double> squared_;
  std::vector<double> shell_;
};

}  // namespace

SparseRows ball_rows(const KdTree& tree, std::span<const Point> points,
                     std::span<const Point> centres, std::span<const double> radii, double expected,
                     const Partition* ghosts_of) {
  SparseRows rows;
  rows.starts.assign(centres.size() + 1, 0);
  if (points.empty()) return rows;
  // Pages that are reserved but never touched cost nothing.
  const double ceiling = 256.0 * static_cast<double>(centres.size());
  rows.columns.reserve(static_cast<std::size_t>(std::min(1.25 * expected, ceiling)) + 1024);

  std::vector<Index> candidates;
  std::vector<Index> words;
  std::vector<std::uint64_t> bitmap(points.size() / 64 + 1);
  std::vector<Point> near;
  std::size_t count = 0;
  for (std::size_t i = 0; i < centres.size();) {
    Bunch bunch(centres, i, [&](std::size_t ball) { return radii[ball]; });
    candidates.clear();
    if (ghosts_of == nullptr || !ghosts_of->encloses(bunch.middle(), bunch.reach())) {
      const std::size_t usual = i > 0 ? count - rows.starts[i - 1] : 0;
      if (!bunch.find(tree, points, usual, candidates)) {
        bunch.end = i + 1;
        candidates.clear();
        tree.within(centres[i], radii[i] * (1 + 1e-9), candidates);
      }
    }
    const std::size_t kept = candidates.size();
    sort_indices(candidates, bitmap, words);
    near.resize(kept);
    for (std::size_t k = 0; k < kept; ++k) near[k] = points[candidates[k]];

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
      const Point centre = centres[i];
      const double limit = radii[i] * radii[i];
      for (std::size_t k = 0; k < kept; ++k) {
        columns[count] = candidates[k];
        count += squared_distance(near[k], centre) < limit ? 1 : 0;
      }
      rows.starts[i + 1] = static_cast<Index>(count);
    }
  }
  rows.columns.resize(count);
  return rows;
}

// Each answer is the guess for the next centre. Where the guess is too small, the tree is asked.
std::vector<double> kth_distances(const KdTree& tree, std::span<const Point> points,
                                  std::span<const Point> centres, int k, double guess) {
  std::vector<double> distances(centres.size(), std::numeric_limits<double>::infinity());
  if (std::ssize(points) < k) return distances;
  const double margin = 1 + 2.5 / std::pow(k, 0.8);
  Candidates candidates;
  std::vector<Index> found;
  std::vector<double> squared;
  for (std::size_t i = 0; i < centres.size();) {
    const double outer = margin * guess;
    const Bunch bunch(centres, i, [&](std::size_t /*ball*/) { return outer; });
    if (bunch.end > i + 1 && bunch.find(tree, points, k, found)) {
      candidates.take(points, found);
      for (; i < bunch.end; ++i) {
        distances[i] = candidates.kth(centres[i], k, guess / margin, outer);
        if (distances[i] >= outer) break;
        guess = distances[i];
      }
      if (i == bunch.end) continue;
    }
    squared.clear();
    tree.gather_nearest(centres[i], k, guess, squared);
    std::nth_element(squared.begin(), squared.begin() + k - 1, squared.end());
    distances[i++] = guess = std::sqrt(squared[k - 1]);
  }
  return distances;
}

}  // namespace spindrift
