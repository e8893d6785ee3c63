#include "operators/coastal.hpp"

#include <Eigen/LU>
#include <algorithm>

#include "geometry/voronoi.hpp"
#include "parallel/profile.hpp"

namespace spindrift {
namespace {

/// A stencil has at most so many nodes, from within so many spacings. The nearest bound its value.
constexpr int most_seen = 18;
constexpr double sight = 3.2;
constexpr std::size_t bounding = 9;
constexpr int quadratics = 6;

struct Seen {
  double squared;
  Point x;
  Index column;
};

/// Kriging with the kernel r³ and quadratics. In a narrow channel the nodes cannot determine those,
/// and a small diagonal then lets them give way.
void add_weights(Point x, double spacing, std::span<const Seen> nodes,
                 std::vector<std::pair<Index, double>>& entries) {
  constexpr int most = most_seen + quadratics;
  const auto n = static_cast<int>(nodes.size());
  const auto [east, north] = tangents(x);
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, most, most> system(n + quadratics,
                                                                              n + quadratics);
  Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most, 1> wanted(n + quadratics);
  system.setZero();
  wanted.setZero();
  const auto kernel = [&](double squared) {
    return squared * std::sqrt(squared) / (spacing * spacing * spacing);
  };
  for (int j = 0; j < n; ++j) {
    for (int k = 0; k < j; ++k)
      system(j, k) = system(k, j) = kernel(squared_distance(nodes[j].x, nodes[k].x));
    const double u = dot(nodes[j].x, east) / spacing;
    const double v = dot(nodes[j].x, north) / spacing;
    const std::array terms{1.0, u, v, u * u, u * v, v * v};
    for (int k = 0; k < quadratics; ++k) system(j, n + k) = system(n + k, j) = terms[k];
    wanted(j) = kernel(nodes[j].squared);
  }
  wanted(n) = 1;
  for (int k = 1; k < quadratics; ++k) system(n + k, n + k) = k < 3 ? -1e-6 : -1e-3;
  const auto weights = system.partialPivLu().solve(wanted).eval();
  for (int j = 0; j < n; ++j)
    entries.emplace_back(nodes[j].column, std::isfinite(weights.sum()) ? weights(j)
                                          : j == 0                     ? 1
                                                                       : 0);
}

}  // namespace

CoastalWeights::CoastalWeights(const Cloud& cloud, std::span<const Parcel> places, double reach,
                               bool shown) {
  const Event event("SpdCoasts");
  const CloudData& data = data_of(cloud);
  const Land& land = *data.domain().land();
  std::vector<Point> points;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (land.clearance(places[k].position) > reach * data.rim.spacing) continue;
    places_.push_back(k);
    points.push_back(places[k].position);
  }
  std::vector<double> radii = data.uniform ? std::vector(points.size(), sight * data.rim.spacing)
                                           : data.stencil_nodes().radii_holding(points, 32);
  for (std::size_t row = 0; row < points.size(); ++row)
    radii[row] /= land.covers(points[row]) && !shown ? 2.5 : 1;
  const Pattern pattern = data.stencil_nodes().within(points, radii);
  halo_ = Halo(cloud.comm(), static_cast<Index>(data.points.size()), pattern.ghost_indices);

  std::vector<Seen> near;
  std::vector<Seen> seen;
  for (std::size_t row = 0; row < points.size(); ++row) {
    const Point x = points[row];
    near.clear();
    seen.clear();
    pattern.for_row(row, data.points, [&](Index j, Point p) {
      near.push_back({squared_distance(p, x), p, j});
    });
    std::ranges::sort(near, [](const Seen& a, const Seen& b) {
      return a.squared != b.squared ? a.squared < b.squared : precedes(a.x, b.x);
    });
    const double clear = land.clearance(x);
    for (std::size_t k = 0; k < near.size() && seen.size() < most_seen && !land.covers(x); ++k) {
      if (near[k].squared < clear * clear || !land.parts(x, near[k].x)) seen.push_back(near[k]);
    }

    if (!seen.empty()) add_weights(x, radii[row] / sight, seen, entries_);
    for (std::size_t k = 0; shown && k < near.size() && entries_.size() == starts_.back(); ++k) {
      if (!land.covers(near[k].x)) entries_.emplace_back(near[k].column, 1);
    }
    starts_.push_back(entries_.size());
  }
}

void CoastalWeights::apply(std::span<const double> field, const Take& take,
                           const std::function<void(std::size_t)>& blind) const {
  const std::vector<double> values = halo_.with_ghosts(field);
  for (std::size_t row = 0; row < places_.size(); ++row) {
    const std::size_t first = starts_[row];
    if (first == starts_[row + 1]) {
      if (blind) blind(places_[row]);
      continue;
    }
    const double nearest = values[entries_[first].first];
    double change = 0;
    double low = nearest;
    double high = nearest;
    for (std::size_t e = first; e < starts_[row + 1]; ++e) {
      const double value = values[entries_[e].first];
      change += entries_[e].second * (value - nearest);
      if (e - first < bounding)
        std::tie(low, high) = std::pair(std::min(low, value), std::max(high, value));
    }
    take(places_[row], std::clamp(nearest + change, low, high), low, high);
  }
}

Entries coastal_laplacian(const Cloud& cloud, const Pattern& pattern) {
  const CloudData& data = data_of(cloud);
  const Land& land = *data.domain().land();
  const std::span<const double> areas = cloud.areas();
  Entries entries(pattern);
  std::ranges::fill(entries.own, 0);
  std::ranges::fill(entries.ghost, 0);
  for_each_cell(data.nodes(), [&](std::size_t i, std::span<const Point> corners) {
    if (data.window(i) == 0) return;
    const Point x = data.points[i];
    std::vector<std::pair<Point, double*>> others;
    double* diagonal = nullptr;
    for (Index k = pattern.own.starts[i]; k < pattern.own.starts[i + 1]; ++k) {
      if (pattern.own.columns[k] == static_cast<Index>(i))
        diagonal = &entries.own[k];
      else
        others.emplace_back(data.points[pattern.own.columns[k]], &entries.own[k]);
    }
    for (Index k = pattern.ghost.starts[i]; k < pattern.ghost.starts[i + 1]; ++k)
      others.emplace_back(pattern.ghost_points[pattern.ghost.columns[k]], &entries.ghost[k]);
    for (std::size_t c = 0; c < corners.size() && diagonal != nullptr && !others.empty(); ++c) {
      const Point next = corners[(c + 1) % corners.size()];
      const Point middle = 0.5 * (corners[c] + next);
      const auto [other, entry] = std::ranges::min(
          others, {}, [&](const auto& one) { return squared_distance(one.first, middle); });
      // Both cells must reach the same verdict, so the way is always taken in one direction.
      if (land.covers(other) || (precedes(x, other) ? land.parts(x, other) : land.parts(other, x)))
        continue;
      const double flow = norm(next - corners[c]) / norm(other - x) / areas[i];
      *entry += flow;
      *diagonal -= flow;
    }
  });
  return entries;
}

}  // namespace spindrift
