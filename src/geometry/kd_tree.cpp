#include "geometry/kd_tree.hpp"

#include <nanoflann.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/sphere.hpp"

namespace spindrift {
namespace {

#if NANOFLANN_VERSION >= 0x150
using SearchSettings = nanoflann::SearchParameters;
#else
using SearchSettings = nanoflann::SearchParams;
#endif

struct Source {
  std::span<const Point> points;
  /// While set, a query is for the box that reaches so far along each axis from its centre.
  const std::array<double, 3>* box = nullptr;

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
/// Squared distances from a point, or from a box. Every point of a leaf that is near the box counts
/// as within it, which spares a branch that cannot be predicted.
struct Metric {
  using ElementType = double;
  using DistanceType = double;

  explicit Metric(const Source& given) : source(given) {}

  double evalMetric(const double* x, std::uint32_t i, std::size_t /*axes*/) const {
    return source.box != nullptr ? 0 : squared_distance({x[0], x[1], x[2]}, source.points[i]);
  }
  double accum_dist(double a, double b, std::size_t axis) const {
    const double gap =
        source.box != nullptr ? std::max(std::abs(a - b) - (*source.box)[axis], 0.0) : a - b;
    return gap * gap;
  }

  const Source& source;
};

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

  bool addPoint(double /*squared*/, IndexType index) {
    found.push_back(static_cast<Index>(index));
    return true;
  }
};

/// Keeps the points near a box, until there is no more room.
struct BoxCollector : Results {
  const Point* points;
  Point low;
  Point high;
  Index* next;
  const Index* end;

  bool addPoint(double /*squared*/, IndexType index) {
    const Point p = points[index];
    const Point in_box{std::min(std::max(p.x, low.x), high.x),
                       std::min(std::max(p.y, low.y), high.y),
                       std::min(std::max(p.z, low.z), high.z)};
    *next = static_cast<Index>(index);
    next += squared_distance(p, in_box) < limit ? 1 : 0;
    return next != end;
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
  nanoflann::KDTreeSingleIndexAdaptor<Metric, Source, 3> index;
  std::vector<std::uint32_t> scratch;

  explicit Tree(std::span<const Point> points)
      : source{points}, index(3, source, nanoflann::KDTreeSingleIndexAdaptorParams(leaf_size)) {}
};

KdTree::KdTree(std::span<const Point> points)
    : tree_(points.empty() ? nullptr : std::make_unique<Tree>(points)) {}
KdTree::KdTree(KdTree&& other) noexcept = default;
KdTree& KdTree::operator=(KdTree&& other) noexcept = default;
KdTree::~KdTree() = default;

std::span<const Point> KdTree::points() const {
  return tree_ ? tree_->source.points : std::span<const Point>();
}

void KdTree::within(Point x, double radius, std::vector<Index>& found) const {
  if (!tree_) return;
  const std::array query{x.x, x.y, x.z};
  Collector collector{{radius * radius}, found};
  tree_->index.findNeighbors(collector, query.data(), SearchSettings());
}

std::size_t KdTree::near_box(Point low, Point high, double radius, std::span<Index> found) const {
  if (!tree_) return 0;
  const Point middle = 0.5 * (low + high);
  const std::array query{middle.x, middle.y, middle.z};
  const std::array box{high.x - middle.x, high.y - middle.y, high.z - middle.z};
  BoxCollector collector{{radius * radius}, tree_->source.points.data(), low, high,
                         found.data(),      found.data() + found.size()};
  tree_->source.box = &box;
  tree_->index.findNeighbors(collector, query.data(), SearchSettings());
  tree_->source.box = nullptr;
  return collector.next - found.data();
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
