#include "geometry/voronoi.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// A cell in the gnomonic plane of its node, where bisectors are straight lines.
class Cell {
 public:
  void start(Point node, double half_width) {
    node_ = node;
    axes_ = tangents(node);
    const double w = half_width;
    corners_.assign({{-w, -w}, {w, -w}, {w, w}, {-w, w}});
  }

  /// Whether any part is nearer to `other`.
  bool is_cut_by(Point other) const {
    const Bisector excess = bisector(other);
    double worst = 0;
    for (const Corner& corner : corners_) worst = std::max(worst, excess(corner));
    return worst > 0;
  }

  /// Removes that part.
  void clip(Point other) {
    if (!is_cut_by(other)) return;
    const Bisector excess = bisector(other);
    clipped_.clear();
    Corner from = corners_.back();
    for (const Corner& to : corners_) {
      const double before = excess(from);
      const double after = excess(to);
      if ((before > 0) != (after > 0)) {
        const double t = before / (before - after);
        clipped_.push_back(
            {from.east + t * (to.east - from.east), from.north + t * (to.north - from.north)});
      }
      if (after <= 0) clipped_.push_back(to);
      from = to;
    }
    std::swap(corners_, clipped_);
  }

  /// The corners on the sphere. Those that only rounding keeps apart count once.
  void corners(std::vector<Point>& points) const {
    points.clear();
    Corner last = corners_.back();
    for (const Corner& c : corners_) {
      if (std::abs(c.east - last.east) + std::abs(c.north - last.north) > 1e-13) {
        points.push_back(normalised(node_ + c.east * axes_.east + c.north * axes_.north));
      }
      last = c;
    }
  }

 private:
  struct Corner {
    double east;
    double north;
  };
  /// Positive on the far side of the line half way to another node.
  struct Bisector {
    double east;
    double north;
    double limit;

    double operator()(const Corner& c) const { return east * c.east + north * c.north - limit; }
  };
  Bisector bisector(Point other) const {
    const Point d = other - node_;
    return {dot(d, axes_.east), dot(d, axes_.north), dot(d, d) / 2};
  }

  Point node_;
  Tangents axes_;
  std::vector<Corner> corners_;
  std::vector<Corner> clipped_;
};

/// A node whose cell is still to be found, and how far to look for its neighbours.
struct Task {
  std::size_t node;
  double reach;
};

/// Cuts out cells, each from the nodes within some reach.
class Cutter {
 public:
  /// Returns the corners. Clipping in order of distance is quicker, and rounds alike on any rank
  /// count. Nodes that miss the cell are dropped unsorted, since a cell at the edge of a fine
  /// region has thousands within reach.
  std::span<const Point> cut(const Pattern& pattern, std::size_t row, std::span<const Point> nodes,
                             Point x, double half_width) {
    constexpr std::ptrdiff_t sorted_at_once = 24;
    const auto nearer = [](const Other& a, const Other& b) {
      return a.first != b.first ? a.first < b.first : precedes(a.second, b.second);
    };
    others_.clear();
    pattern.for_row(row, nodes, [&](Index /*column*/, Point p) {
      if (!(p == x)) others_.emplace_back(squared_distance(p, x), p);
    });
    cell_.start(x, half_width);
    for (auto first = others_.begin(), last = others_.end(); first != last;) {
      const auto end = first + std::min(sorted_at_once, last - first);
      if (end != last) std::nth_element(first, end, last, nearer);
      std::sort(first, end, nearer);
      for (; first != end; ++first) cell_.clip(first->second);
      last =
          std::remove_if(first, last, [&](const Other& o) { return !cell_.is_cut_by(o.second); });
    }
    cell_.corners(corners_);
    return corners_;
  }

  /// The cell of a node that others do not surround.
  std::span<const Point> square(Point x, double side) {
    cell_.start(x, side / 2);
    cell_.corners(corners_);
    return corners_;
  }

 private:
  using Other = std::pair<double, Point>;
  Cell cell_;
  std::vector<Other> others_;
  std::vector<Point> corners_;
};

/// Whether a sample of the nodes finds any that lie far closer than `usual_reach`. Collective.
bool is_crowded(const Search& nodes, double usual_reach) {
  std::vector<Point> sample;
  for (std::size_t i = 0; i < nodes.points().size(); i += 64) sample.push_back(nodes.points()[i]);
  const auto is_short = [&](double radius) { return radius < usual_reach / 3; };
  return global_any(nodes.partition().comm(),
                    std::ranges::any_of(nodes.own_radii_holding(sample, 7), is_short));
}

}  // namespace

// Below the usual reach, a cell's bits do not depend on the reach that found it. So the first guess
// may depend on the partition.
void for_each_cell(const Search& nodes, const CellVisitor& visit) {
  const MPI_Comm comm = nodes.partition().comm();
  const std::span<const Point> points = nodes.points();
  const double usual_reach = 1.7 * mean_spacing(nodes.nominal());
  const std::span<const double> crowds =
      is_crowded(nodes, usual_reach) ? nodes.dozen_radii() : std::span<const double>();
  // The widest cell that is not a bare region. It is raised, once, for a coarse part of the cloud.
  double widest = std::min(1.0, 15 * mean_spacing(nodes.nominal()));
  bool raised = false;
  // Tasks go in batches, retries first, so that a bare region is met before it fills the memory.
  constexpr std::size_t fresh_batch = 1 << 15;
  constexpr std::size_t retry_batch = 1 << 10;

  std::vector<Task> retries;
  std::size_t next = 0;
  Cutter cutter;
  while (global_any(comm, next < points.size() || !retries.empty())) {
    std::vector<Task> tasks(retries.end() - std::min(retry_batch, retries.size()), retries.end());
    retries.resize(retries.size() - tasks.size());
    if (tasks.empty()) {
      const std::size_t batch = next < retry_batch ? retry_batch : fresh_batch;
      for (; next < points.size() && tasks.size() < batch; ++next) {
        if (const Cover& cover = nodes.cover();
            !cover.outermost.empty() && cover.outermost[next] != 0) {
          visit(next, cutter.square(points[next], cover.spacing));
          continue;
        }
        const double guess = crowds.empty() ? 2 : crowds[next];
        tasks.push_back({next, std::min(guess, usual_reach)});
      }
    }
    std::vector<Point> centres;
    std::vector<double> radii;
    for (const Task& task : tasks) {
      centres.push_back(points[task.node]);
      radii.push_back(task.reach);
    }
    const auto is_far = [&](double reach) { return reach >= 2 * widest; };
    if (!raised && global_any(comm, std::ranges::any_of(radii, is_far))) {
      // The greatest distance from any node to its nearest.
      const double loneliest = global_max(comm, nodes.radii_holding(points, 2));
      widest = std::clamp(2 * loneliest, widest, 1.0);
      raised = true;
    }
    const Pattern pattern = nodes.within(centres, radii);

    collectively(comm, [&] {
      for (std::size_t row = 0; row < tasks.size(); ++row) {
        const Point x = centres[row];
        const double reach = radii[row];
        const auto corners = cutter.cut(pattern, row, points, x, 4 * std::max(reach, usual_reach));
        // Only a node within twice the cell's radius can cut it.
        const double radius = cell_radius(x, corners);
        if (2 * radius <= reach && radius <= widest) {
          visit(tasks[row].node, corners);
        } else if (reach < usual_reach) {
          retries.push_back({tasks[row].node, std::min({2 * reach, 2.01 * radius, usual_reach})});
        } else if (!is_far(reach)) {
          retries.push_back({tasks[row].node, 1.5 * reach});
        } else {
          fail(
              "the nodes do not cover the sphere: beside the node at {} is a gap more than {:.3g}° "
              "in radius. Give a global set of nodes",
              describe(x), arc_of(widest) / one_degree);
        }
      }
    });
  }
}

double cell_area(Point node, std::span<const Point> corners) {
  // Each triangle's half-excess is the argument of a complex number, so they can be multiplied.
  double real = 1;
  double imaginary = 0;
  Point from = corners.back();
  for (const Point to : corners) {
    const double t = dot(node, cross(from - node, to - node)) /
                     (1 + dot(node, from) + dot(from, to) + dot(to, node));
    real -= t * std::exchange(imaginary, imaginary + t * real);
    from = to;
  }
  return 2 * std::atan2(imaginary, real);
}

double cell_radius(Point node, std::span<const Point> corners) {
  double squared = 0;
  for (const Point corner : corners) squared = std::max(squared, squared_distance(corner, node));
  return std::sqrt(squared);
}

}  // namespace spindrift
