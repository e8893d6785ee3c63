#include "geometry/kd_tree.hpp"

#include <nanoflann.hpp>

#include <algorithm>
#include <array>

namespace spindrift {
namespace {

#if NANOFLANN_VERSION >= 0x150
using SearchSettings = nanoflann::SearchParameters;
#else
using SearchSettings = nanoflann::SearchParams;
#endif

struct Source {
  std::span<const Point> points;

  std::size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(std::size_t i, std::size_t axis) const {
    static constexpr std::array<double Point::*, 3> members{&Point::x, &Point::y, &Point::z};
    return points[i].*members[axis];
  }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }
};

// NOLINTBEGIN(readability-identifier-naming): nanoflann chooses the names
struct Results {
  using DistanceType = double;
  using IndexType = std::uint32_t;

  double limit;

  double worstDist() const { return limit; }
  static bool full() { return true; }
  static void sort() {}
};

struct Collector : Results {
  std::vector<Index>& found;
  std::size_t most;

  bool addPoint(double /*squared*/, IndexType index) {
    found.push_back(static_cast<Index>(index));
    return found.size() <= most;
  }
};

/// Collects squared distances, and now and then drops all but the k least, to narrow the search.
struct Selector : Results {
  int k;
  double* found;
  int count = 0;

  static int room(int k) { return 2 * k + 16; }
  void narrow() {
    std::nth_element(found, found + k - 1, found + count);
    limit = found[k - 1];
    count = k;
  }
  bool addPoint(double squared, IndexType /*index*/) {
    found[count++] = squared;
    if (count == room(k)) narrow();
    return true;
  }
};
// NOLINTEND(readability-identifier-naming)

constexpr std::size_t leaf_size = 32;

}  // namespace

struct KdTree::Tree {
  Source source;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Source>, Source, 3>
      index;
  std::vector<std::uint32_t> scratch;

  explicit Tree(std::span<const Point> points)
      : source{points}, index(3, source, nanoflann::KDTreeSingleIndexAdaptorParams(leaf_size)) {}
};

KdTree::KdTree(std::span<const Point> points)
    : tree_(points.empty() ? nullptr : std::make_unique<Tree>(points)) {}
KdTree::KdTree(KdTree&& other) noexcept = default;
KdTree& KdTree::operator=(KdTree&& other) noexcept = default;
KdTree::~KdTree() = default;

void KdTree::within(Point x, double radius, std::vector<Index>& found, std::size_t most) const {
  if (!tree_) return;
  const std::array query{x.x, x.y, x.z};
  Collector collector{{radius * radius}, found, most};
  tree_->index.findNeighbors(collector, query.data(), SearchSettings());
}

void KdTree::nearest_distances(Point x, int k, std::vector<double>& squared) const {
  if (!tree_) return;
  const std::array query{x.x, x.y, x.z};
  const std::size_t before = squared.size();
  squared.resize(before + k);
  tree_->scratch.resize(k);
  squared.resize(before +
                 tree_->index.knnSearch(query.data(), k, tree_->scratch.data(), &squared[before]));
}

void KdTree::gather_nearest(Point x, int k, double guess, std::vector<double>& squared) const {
  if (!tree_) return;
  const std::array query{x.x, x.y, x.z};
  const std::size_t before = squared.size();
  squared.resize(before + Selector::room(k));
  for (double limit = std::max(1.3 * guess * guess, 1e-20);; limit *= 4) {
    Selector selector{{limit}, k, &squared[before]};
    tree_->index.findNeighbors(selector, query.data(), SearchSettings());
    if (selector.count < k && limit < 5) continue;
    squared.resize(before + selector.count);
    return;
  }
}

Index KdTree::nearest(Point x) const {
  const std::array query{x.x, x.y, x.z};
  std::uint32_t index = 0;
  double squared = 0;
  [[maybe_unused]] const auto found = tree_->index.knnSearch(query.data(), 1, &index, &squared);
  return static_cast<Index>(index);
}

}  // namespace spindrift
