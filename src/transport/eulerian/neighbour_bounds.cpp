#include "transport/eulerian/neighbour_bounds.hpp"

#include <cmath>

#include "parallel/collective.hpp"

namespace spindrift {

void NeighbourBounds::find(const Advection& advection, double dt, std::span<Field* const> fields,
                           std::span<Bounds> bounds) {
  if (bounds.empty()) return;
  const Cloud& cloud = advection.cloud();
  const std::span<const Point> points = cloud.points();
  if (!pattern_) {
    pattern_ = StencilSet(cloud, Gmls{.degree = 1, .support = 7}).pattern();
    halo_ = Halo(cloud.comm(), static_cast<Index>(points.size()), pattern_->ghost_indices);
  }
  const double courant = dt * global_max(cloud.comm(), advection.local_rate());
  const int rings = static_cast<int>(std::clamp(std::ceil(courant / 1.5), 1.0, 100.0));

  std::vector<double> old;
  const auto widen = [&](std::vector<double>& extremes, auto pick) {
    old = extremes;
    old.resize(points.size() + halo_.size());
    halo_.update(old);
    for (std::size_t i = 0; i < points.size(); ++i) {
      double extreme = old[i];
      pattern_->for_row(i, points, [&](Index j, Point /*x*/) { extreme = pick(extreme, old[j]); });
      extremes[i] = extreme;
    }
  };
  for (std::size_t f = 0; f < fields.size(); ++f) {
    bounds[f].low.assign(fields[f]->values().begin(), fields[f]->values().end());
    bounds[f].high = bounds[f].low;
    for (int ring = 0; ring < rings; ++ring) {
      widen(bounds[f].low, [](double a, double b) { return std::min(a, b); });
      widen(bounds[f].high, [](double a, double b) { return std::max(a, b); });
    }
  }
}

}  // namespace spindrift
