#include "schemes/stagnation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/cloud_data.hpp"

namespace spindrift {
namespace {

/// In spacings.
constexpr double ring_radius = 1.5;
/// At a sharp point, two neighbours part by this share of the longest journey in their ring. In a
/// smooth wind that holds only within a spacing of a calm.
constexpr double sharp_parting = 0.6;
/// Any calm is guarded once the wind has strained the air there by this many e-foldings.
/// Waves need far longer to grow, and until then the guard would treble a smooth tracer's error.
/// With levels, air that rises or sinks makes sharp fronts within days, so two are enough.
constexpr double old_calm = 20;
/// A guarded node reads those around it, whose overshoots would ratchet it up unless they too were
/// guarded.
constexpr std::size_t rings_around = 2;

}  // namespace

StagnationGuard::StagnationGuard(Cloud cloud, std::size_t levels)
    : cloud_(std::move(cloud)), guarded_(levels) {
  const CloudData& data = data_of(cloud_);
  std::vector<double> radii(data.points.size());
  // Among uneven nodes the nearest ring may not surround the place that the air came from, and its
  // range would then clip plain slopes. So there the bounds come from a wider one.
  const double reach = ring_radius + (data.uniform ? 0 : 1);
  for (std::size_t i = 0; i < radii.size(); ++i) radii[i] = reach * data.spacing(i);
  ring_ = data.stencil_nodes().within(data.points, radii);
  halo_ = Halo(cloud_.comm(), static_cast<Index>(radii.size()), ring_.ghost_indices);
}

bool StagnationGuard::is_near(std::size_t node, Point x) const {
  const CloudData& data = data_of(cloud_);
  return data.uniform || norm(x - data.points[node]) <= ring_radius * data.spacing(node);
}

std::vector<std::size_t> StagnationGuard::find_points(
    std::span<const Parcel> departures, const std::function<Point(std::size_t)>& ghost_end,
    double steps) const {
  const CloudData& data = data_of(cloud_);
  const std::span<const Point> nodes = data.points;
  const std::size_t n = nodes.size();

  const std::span<const double> areas = data.uniform ? std::span<const double>() : data.areas();
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < n; ++i) {
    const double spacing = data.spacing(i);
    if (departures[i].distance > ring_radius * spacing) continue;
    // The interpolant overshoots in a wide gap, and where the stencil nodes are thinned out of a
    // crowd. So there any slow air is guarded.
    if (!data.uniform && (data.is_beside_gap[i] != 0 || areas[i] < 0.6 * spacing * spacing)) {
      found.push_back(i);
      continue;
    }
    // Squared: the least ratio of the distances before and after the step, the longest way,
    // and the most that a neighbour's way differs from this node's.
    const Point way = departures[i].position - nodes[i];
    double closest = 1;
    double longest = 0;
    double change = 0;
    ring_.for_row(i, nodes, [&](std::size_t j, Point x) {
      if (!is_near(i, x)) return;
      const Point end = j < n ? departures[j].position : ghost_end(j - n);
      longest = std::max(longest, squared_distance(end, x));
      change = std::max(change, squared_distance(end - x, way));
      if (j == i) return;
      closest = std::min(
          closest, squared_distance(end, departures[i].position) / squared_distance(x, nodes[i]));
    });
    const double parting = (1 - std::sqrt(closest)) * spacing;
    const bool is_old_calm =
        dot(way, way) < change &&
        steps * std::sqrt(change) > (guarded_.size() > 1 ? 2 : old_calm) * ring_radius * spacing;
    if (parting > sharp_parting * std::sqrt(longest) || is_old_calm) found.push_back(i);
  }
  return found;
}

void StagnationGuard::find(std::span<const Parcel> departures, double steps, Tally& checks) {
  const std::size_t n = cloud_.points().size();
  const std::size_t count = guarded_.size();
  const Buffer<double> ends = halo_.fetch_all(3 * count, [&](std::size_t i, double* row) {
    for (std::size_t k = 0; k < count; ++k) {
      const Point x = departures[k * n + i].position;
      for (const double coordinate : {x.x, x.y, x.z}) *row++ = coordinate;
    }
  });
  bool any = false;
  for (std::size_t k = 0; k < count; ++k) {
    const auto ghost_end = [&](std::size_t j) {
      const double* end = &ends[3 * (j * count + k)];
      return Point{end[0], end[1], end[2]};
    };
    guarded_[k] = find_points(departures.subspan(k * n, n), ghost_end, steps);
    any = any || !guarded_[k].empty();
  }
  checks.any(any, any_);
  checks.then([this, departures] {
    for (std::size_t ring = 0; any_ && ring < rings_around; ++ring) add_ring(departures);
  });
}

void StagnationGuard::add_ring(std::span<const Parcel> departures) {
  const CloudData& data = data_of(cloud_);
  const std::size_t n = data.points.size();
  const std::size_t count = guarded_.size();
  std::vector<char> marks(count * n);
  for (std::size_t k = 0; k < count; ++k) {
    for (const std::size_t i : guarded_[k]) marks[k * n + i] = 1;
  }
  const Buffer<double> ghosts = halo_.fetch_all(count, [&](std::size_t i, double* row) {
    for (std::size_t k = 0; k < count; ++k) row[k] = marks[k * n + i];
  });
  for (std::size_t k = 0; k < count; ++k) {
    const auto is_marked = [&](std::size_t j) {
      return j < n ? marks[k * n + j] != 0 : ghosts[(j - n) * count + k] > 0;
    };
    for (std::size_t i = 0; i < n; ++i) {
      if (is_marked(i) || departures[k * n + i].distance >= data.spacing(i)) continue;
      bool beside = false;
      ring_.for_row(i, data.points,
                    [&](Index j, Point x) { beside = beside || (is_marked(j) && is_near(i, x)); });
      if (beside) guarded_[k].push_back(i);
    }
  }
}

std::vector<Bounds> StagnationGuard::bounds_of(std::span<const std::span<const double>> old,
                                               const Reach& reach) const {
  const std::size_t count = guarded_.size();
  std::vector<Bounds> all(old.size() / count);
  if (!any_) return all;
  const Buffer<double> ghosts = halo_.fetch_all(old);
  const std::size_t n = cloud_.points().size();
  for (std::size_t level = 0; level < count; ++level) {
    for (const std::size_t i : guarded_[level]) {
      const auto [lowest, highest] = reach(level, i);
      for (std::size_t t = 0; t < all.size(); ++t) {
        double& low = all[t].low.emplace_back(old[t * count + lowest][i]);
        double& high = all[t].high.emplace_back(low);
        for (std::size_t f = t * count + lowest; f <= t * count + highest; ++f) {
          ring_.for_row(i, cloud_.points(), [&](std::size_t j, Point /*x*/) {
            const double value = j < n ? old[f][j] : ghosts[(j - n) * old.size() + f];
            low = std::min(low, value);
            high = std::max(high, value);
          });
        }
      }
    }
  }
  return all;
}

void StagnationGuard::guard(const Bounds& bounds, std::span<const std::span<double>> next) const {
  for (std::size_t k = 0, at = 0; k < guarded_.size(); ++k) {
    for (const std::size_t i : guarded_[k]) {
      next[k][i] = std::clamp(next[k][i], bounds.low[at], bounds.high[at]);
      ++at;
    }
  }
}

}  // namespace spindrift
