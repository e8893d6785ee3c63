#include "geometry/ball_rows.hpp"

#include <bit>
#include <limits>

#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Consecutive balls that share one visit to the tree: a ball around them all, and their box.
struct Bunch {
  std::size_t end;
  Point low;
  Point high;
  double radius;

  Point middle() const { return 0.5 * (low + high); }
  double reach() const { return (norm(high - low) / 2 + radius) * (1 + 1e-9) + 1e-15; }
  double squared_distance_to_box(Point p) const {
    return squared_distance(p, {std::clamp(p.x, low.x, high.x), std::clamp(p.y, low.y, high.y),
                                std::clamp(p.z, low.z, high.z)});
  }
};

Bunch next_bunch(std::span<const Point> centres, std::span<const double> radii, std::size_t begin) {
  constexpr std::size_t most = 12;
  constexpr double longest = 4;  // in radii
  Bunch bunch{begin + 1, centres[begin], centres[begin], radii[begin]};
  for (; bunch.end < std::min(centres.size(), begin + most); ++bunch.end) {
    const Point p = centres[bunch.end];
    const double smaller = longest * std::min(radii[begin], radii[bunch.end]);
    if (squared_distance(p, centres[begin]) > smaller * smaller) break;
    bunch.low = {std::min(bunch.low.x, p.x), std::min(bunch.low.y, p.y),
                 std::min(bunch.low.z, p.z)};
    bunch.high = {std::max(bunch.high.x, p.x), std::max(bunch.high.y, p.y),
                  std::max(bunch.high.z, p.z)};
    bunch.radius = std::max(bunch.radius, radii[bunch.end]);
  }
  return bunch;
}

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
    const Bunch bunch = next_bunch(centres, radii, i);
    candidates.clear();
    if (ghosts_of == nullptr || !ghosts_of->encloses(bunch.middle(), bunch.reach())) {
      tree.within(bunch.middle(), bunch.reach(), candidates);
    }
    std::size_t kept = 0;
    for (const Index j : candidates) {
      candidates[kept] = j;
      kept += bunch.squared_distance_to_box(points[j]) <= bunch.radius * bunch.radius ? 1 : 0;
    }
    candidates.resize(kept);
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

}  // namespace spindrift
