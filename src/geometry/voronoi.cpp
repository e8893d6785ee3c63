#include "geometry/voronoi.hpp"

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

  /// Removes the part that is nearer to `other`.
  void clip(Point other) {
    const Point d = other - node_;
    const double a = dot(d, axes_.east);
    const double b = dot(d, axes_.north);
    const double limit = dot(d, d) / 2;
    const auto excess = [&](const Corner& c) { return a * c.east + b * c.north - limit; };
    double worst = 0;
    for (const Corner& corner : corners_) worst = std::max(worst, excess(corner));
    if (worst <= 0) return;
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

}  // namespace

void for_each_cell(const Search& nodes, const CellVisitor& visit) {
  const MPI_Comm comm = nodes.partition().comm();
  const std::span<const Point> points = nodes.points();
  const double spacing = mean_spacing(nodes.size());
  const double widest = std::min(1.0, 15 * spacing);
  // Tasks go in batches, retries first, so that a bare region is met before it fills the memory.
  constexpr std::size_t fresh_batch = 1 << 15;
  constexpr std::size_t retry_batch = 1 << 10;

  std::vector<Task> retries;
  std::size_t next = 0;
  Cell cell;
  std::vector<Point> corners;
  std::vector<std::pair<double, Point>> others;
  while (global_any(comm, next < points.size() || !retries.empty())) {
    std::vector<Task> tasks(retries.end() - std::min(retry_batch, retries.size()), retries.end());
    retries.resize(retries.size() - tasks.size());
    if (tasks.empty()) {
      const std::size_t batch = next < retry_batch ? retry_batch : fresh_batch;
      for (; next < points.size() && tasks.size() < batch; ++next) {
        tasks.push_back({next, 1.7 * spacing});
      }
    }
    std::vector<Point> centres;
    std::vector<double> radii;
    for (const Task& task : tasks) {
      centres.push_back(points[task.node]);
      radii.push_back(task.reach);
    }
    const Pattern pattern = nodes.within(centres, radii);

    collectively(comm, [&] {
      for (std::size_t row = 0; row < tasks.size(); ++row) {
        const Point x = centres[row];
        // Clipping in order of distance is quicker, and rounds alike on any rank count.
        others.clear();
        pattern.for_row(row, points, [&](Index /*column*/, Point p) {
          if (!(p == x)) others.emplace_back(squared_distance(p, x), p);
        });
        std::sort(others.begin(), others.end(), [](const auto& a, const auto& b) {
          return a.first != b.first ? a.first < b.first : precedes(a.second, b.second);
        });
        cell.start(x, 4 * radii[row]);
        for (const auto& other : others) cell.clip(other.second);
        cell.corners(corners);
        // Only a node within twice the cell's radius can cut it.
        const double radius = cell_radius(x, corners);
        if (2 * radius <= radii[row] && radius <= widest) {
          visit(tasks[row].node, corners);
        } else if (radii[row] < 2 * widest) {
          retries.push_back({tasks[row].node, 1.5 * radii[row]});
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
