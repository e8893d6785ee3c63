#include "geometry/spacing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <queue>
#include <utility>

#include "geometry/position_hash.hpp"
#include "geometry/thinning.hpp"
#include "parallel/collective.hpp"
#include "parallel/halo.hpp"
#include "parallel/sum.hpp"

namespace spindrift {
namespace {

/// The separation falls by at most this share of the distance. A stencil is seven spacings in
/// radius, so at a steeper slope the fine side would swallow it.
constexpr double steepest = 0.08;
/// A cell's radius over the separation, beyond which there is a gap.
constexpr double wide_gap = 1.15;

/// Each node's dozen nearest, itself among them.
struct Neighbourhood {
  explicit Neighbourhood(const Search& nodes)
      : comm(nodes.partition().comm()),
        points(nodes.points()),
        radii(nodes.dozen_radii()),
        near(nodes.within(points, radii)),
        halo(comm, static_cast<Index>(points.size()), near.ghost_indices) {}

  MPI_Comm comm;
  std::span<const Point> points;
  std::span<const double> radii;
  Pattern near;
  Halo halo;
};

/// The mean of `values` over the area of each neighbourhood.
std::vector<double> local_means(const Neighbourhood& around, std::span<const double> areas,
                                std::span<const double> values) {
  const std::vector<double> area = around.halo.with_ghosts(areas);
  const std::vector<double> value = around.halo.with_ghosts(values);
  std::vector<double> means(values.size());
  for (std::size_t i = 0; i < means.size(); ++i) {
    Sum total;
    Sum weight;
    around.near.for_row(i, around.points, [&](Index j, Point /*x*/) {
      total.add(area[j] * value[j]);
      weight.add(area[j]);
    });
    means[i] = total.value() / weight.value();
  }
  return means;
}

/// Raises the lengths until none falls by more than `slope` times the distance to a neighbour. Each
/// rank does so by Dijkstra's method, and again wherever another rank has raised one of its nodes.
void limit_slope(const Neighbourhood& around, double slope, std::vector<double>& lengths) {
  const std::size_t n = lengths.size();
  std::vector<double> length = around.halo.with_ghosts(lengths);
  std::priority_queue<std::pair<double, Index>> raised;
  const auto raise_around = [&](std::size_t i) {
    around.near.for_row(i, around.points, [&](Index j, Point p) {
      if (length[j] >= length[i]) return;
      const double least = length[i] - slope * norm(p - around.points[i]);
      if (least <= length[j]) return;
      length[j] = least;
      if (j < static_cast<Index>(n)) raised.emplace(least, j);
    });
  };
  for (std::size_t i = 0; i < n; ++i) raise_around(i);
  do {
    while (!raised.empty()) {
      const auto [value, i] = raised.top();
      raised.pop();
      if (value == length[i]) raise_around(i);
    }
    std::copy_n(length.begin(), n, lengths.begin());
    around.halo.store(std::span(length).subspan(n), lengths, MPI_MAX);
    for (std::size_t i = 0; i < n; ++i) {
      if (lengths[i] > length[i]) raised.emplace(length[i] = lengths[i], static_cast<Index>(i));
    }
  } while (global_any(around.comm, !raised.empty()));
}

std::vector<char> find_gaps(const Neighbourhood& around, std::span<const double> radii,
                            std::span<const double> separations) {
  const std::vector<double> radius = around.halo.with_ghosts(radii);
  std::vector<char> marks(radii.size());
  for (std::size_t i = 0; i < marks.size(); ++i) {
    around.near.for_row(i, around.points, [&](Index j, Point /*x*/) {
      if (radius[j] > wide_gap * separations[i]) marks[i] = 1;
    });
  }
  return marks;
}

/// The squared distances from a node to the nearest other node, and to the next nearest.
std::array<double, 2> two_nearest(const Neighbourhood& around, std::size_t i) {
  std::array<double, 2> least{4, 4};
  around.near.for_row(i, around.points, [&](Index j, Point p) {
    if (j == static_cast<Index>(i)) return;
    const double squared = squared_distance(p, around.points[i]);
    least = {std::min(least[0], squared), std::clamp(squared, least[0], least[1])};
  });
  return least;
}

/// When a node may claim its place. Of a close pair, the one with more room on its other sides goes
/// first; so a stray node gives way to the regular set around it. Nodes in a crowd go at random.
double turn_of(Point x, double crowding) {
  const double chance = unit_interval(hash_of(x));
  if (crowding > 2) return 2 + crowding * chance;
  return (std::floor(16 * crowding) + chance) / 16;  // in steps, so that chains of waits are short
}

}  // namespace

Spacing find_spacing(const Search& nodes, std::span<const double> areas,
                     std::span<const double> radii) {
  const std::span<const Point> points = nodes.points();
  Spacing spacing;
  std::vector<double> contested(points.size());
  std::vector<double> turns(points.size());
  {
    const Neighbourhood around(nodes);
    spacing.coarsest = global_max(around.comm, around.radii);
    const double widest = global_max(around.comm, radii);
    const bool holed = is_hole(widest, spacing.coarsest, nodes.nominal());
    // A cell's radius is set by the widest gap beside its node, however close other nodes lie. But
    // a hole is no coarse region, and must not thin the nodes around it.
    std::vector<double> gaps(radii.begin(), radii.end());
    for (double& gap : gaps) gap = holed ? std::min(gap, spacing.coarsest / 2.5) : gap;
    spacing.separations = local_means(around, areas, gaps);
    limit_slope(around, steepest, spacing.separations);
    spacing.is_beside_gap =
        holed ? std::vector<char>(points.size(), 1) : find_gaps(around, radii, spacing.separations);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double separation = spacing.separations[i];
      const auto [nearest, next] = two_nearest(around, i);
      if (nearest >= separation * separation) continue;
      contested[i] = separation;
      turns[i] = turn_of(points[i], separation * separation / next);
    }
  }
  spacing.is_stencil_node = thin(nodes.partition(), points, contested, turns);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (contested[i] == 0) spacing.is_stencil_node[i] = 1;
  }
  return spacing;
}

}  // namespace spindrift
