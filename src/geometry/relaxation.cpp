#include "geometry/relaxation.hpp"

#include <algorithm>
#include <vector>

#include "geometry/placement.hpp"
#include "geometry/search.hpp"
#include "parallel/collective.hpp"
#include "parallel/halo.hpp"

namespace spindrift {
namespace {

// Lengths are in local spacings.
constexpr double reach = 2.4;
constexpr double spring_length = 1.2;
constexpr double push_share = 0.25;
constexpr int steps = 40;

}  // namespace

Buffer<Point> relax(MPI_Comm comm, std::span<const Point> points,
                    const std::function<double(Point)>& spacing,
                    const std::function<bool(Point)>& free) {
  if (!global_any(comm, !points.empty())) return {};
  const Partition partition(comm, points);
  Placement placed(partition, points, 0.01);
  const std::span<Point> own = placed.points;
  std::vector<double> radii;  // 0 for a point that stays
  for (const Point x : own) radii.push_back(free(x) ? reach * spacing(x) : 0);
  const Pattern near = Search(partition, own).within(own, radii);
  const Halo halo(comm, static_cast<Index>(own.size()), near.ghost_indices);

  std::vector<Point> old(own.size() + halo.size());
  std::vector<double> coordinates(old.size());
  for (int iteration = 0; iteration < steps; ++iteration) {
    for (const auto axis : {&Point::x, &Point::y, &Point::z}) {
      for (std::size_t i = 0; i < own.size(); ++i) coordinates[i] = own[i].*axis;
      halo.update(coordinates);
      for (std::size_t i = 0; i < old.size(); ++i) old[i].*axis = coordinates[i];
    }
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (radii[i] == 0) continue;
      const double unit = radii[i] / reach;
      Point force;
      near.for_row(i, own, [&](Index j, Point /*first*/) {
        const Point d = (1 / unit) * (old[i] - old[j]);
        const Point push = std::max(spring_length / (norm(d) + 1e-9) - 1, 0.0) * d;
        force = force + Point{quantised(push.x), quantised(push.y), quantised(push.z)};
      });
      own[i] = normalised(old[i] + push_share * unit * force);
    }
  }
  return placed.send_back<Point>(own);
}

}  // namespace spindrift
