#include "geometry/surface.hpp"

#include <unordered_map>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "geometry/voronoi.hpp"

// On a sphere the Delaunay triangles are the faces of the convex hull. Each node finds the faces
// around it alone, so all must reach the same verdict on four nodes that share a circle, or nearly.
// The test is therefore exact, with ties broken by position.

namespace spindrift {
namespace {

__extension__ using Wide = __int128;

/// The sign of (b - a) × (c - a) · (d - a), exactly, for coordinates cut to multiples of 2⁻⁶⁰.
int exact_side(Point a, Point b, Point c, Point d) {
  const auto fixed = [](double x) { return Wide{static_cast<std::int64_t>(x * 0x1p60)}; };
  const auto from_a = [&](Point p) {
    return std::array{fixed(p.x) - fixed(a.x), fixed(p.y) - fixed(a.y), fixed(p.z) - fixed(a.z)};
  };
  const auto u = from_a(b);
  const auto v = from_a(c);
  const auto w = from_a(d);
  Wide high = 0;
  Wide low = 0;
  for (int i = 0; i < 3; ++i) {
    const Wide normal = u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3];
    high += (normal >> 64) * w[i];
    low += Wide{static_cast<std::uint64_t>(normal)} * w[i];
  }
  high += low >> 64;
  if (high != 0) return high > 0 ? 1 : -1;
  return static_cast<std::uint64_t>(low) != 0 ? 1 : 0;
}

/// Whether d lies outside the plane of the anticlockwise triangle abc.
bool is_outside(Point a, Point b, Point c, Point d) {
  const double volume = dot(cross(b - a, c - a), d - a);
  const double squared = squared_distance(b, a) + squared_distance(c, a) + squared_distance(d, a);
  // Rounding here costs some ε·length³, and the cut above some 2⁻⁶⁰·length².
  if (std::abs(volume) > 1e-14 * squared) return volume > 0;
  if (const int side = exact_side(a, b, c, d); side != 0) return side > 0;
  // Lift the first of the four a little. That has the opposite effect of moving it to the centre.
  std::array p{a, b, c, d};
  *std::min_element(p.begin(), p.end(), precedes) = Point{};
  return exact_side(p[0], p[1], p[2], p[3]) < 0;
}

/// Drops the rim's nodes, and the triangles that touch them. Collective.
void leave_out_rim(const Cloud& cloud, Surface& surface) {
  std::vector<double> marks(cloud.points().size());
  for (std::size_t i = 0; i < marks.size(); ++i) marks[i] = cloud.is_rim(i) ? 1 : 0;
  marks = surface.halo.with_ghosts(marks);
  std::vector<std::int32_t> places(marks.size(), -1);
  for (std::size_t i = 0; i < marks.size(); ++i) {
    if (marks[i] > 0) continue;
    places[i] = static_cast<std::int32_t>(surface.kept.size());
    surface.points[surface.kept.size()] = surface.points[i];
    surface.kept.push_back(i);
  }
  surface.points.resize(surface.kept.size());
  for (auto& corners : surface.triangles) {
    for (std::int32_t& corner : corners) corner = places[corner];
  }
  std::erase_if(surface.triangles,
                [](const auto& corners) { return std::ranges::min(corners) < 0; });
}

struct Neighbour {
  Index column;
  Point x;
};

/// Calls `visit(b, c)` for each face (x, b, c), by wrapping the hull around x.
template <class Visit>
void for_each_face(Point x, std::span<const Neighbour> others, Visit&& visit) {
  const Neighbour* const nearest = &*std::ranges::min_element(
      others, {}, [&](const auto& a) { return squared_distance(a.x, x); });
  const Neighbour* from = nearest;
  for (std::size_t turn = 0; turn < others.size(); ++turn) {
    const Neighbour* to = nullptr;
    for (const Neighbour& other : others) {
      // The next corner is on the left. Leaving out the rest keeps the comparisons transitive.
      if (&other == from || dot(cross(from->x - x, other.x - x), x) <= 0) continue;
      if (to == nullptr || is_outside(x, from->x, to->x, other.x)) to = &other;
    }
    if (to == nullptr) return;
    visit(*from, *to);
    if (to == nearest) return;
    from = to;
  }
}

}  // namespace

Surface triangulate(const Cloud& cloud) {
  const Search& nodes = data_of(cloud).nodes();
  const std::span<const Point> points = cloud.points();
  const auto owned = static_cast<Index>(points.size());
  // A face's corners lie on a circle about a corner of the node's cell.
  std::vector<double> radii(points.size());
  for_each_cell(nodes, [&](std::size_t i, std::span<const Point> corners) {
    radii[i] = 2.001 * cell_radius(points[i], corners);
  });

  Surface surface;
  surface.points.assign(points.begin(), points.end());
  surface.triangles.reserve(2 * points.size());
  std::vector<Index> wanted;
  std::unordered_map<Index, std::size_t> ghost_places;
  std::vector<Neighbour> others;
  constexpr std::size_t batch = 1 << 14;
  for (std::size_t first = 0; global_any(cloud.comm(), first < points.size()); first += batch) {
    const std::size_t begin = std::min(first, points.size());
    const std::size_t count = std::min(batch, points.size() - begin);
    const Pattern pattern =
        nodes.within(points.subspan(begin, count), std::span(radii).subspan(begin, count));
    const auto place = [&](const Neighbour& corner) {
      if (corner.column < owned) return static_cast<std::int32_t>(corner.column);
      const Index global = pattern.ghost_indices[corner.column - owned];
      const auto [entry, fresh] = ghost_places.try_emplace(global, surface.points.size());
      if (fresh) {
        wanted.push_back(global);
        surface.points.push_back(corner.x);
      }
      return static_cast<std::int32_t>(entry->second);
    };
    for (std::size_t row = 0; row < count; ++row) {
      if (cloud.is_rim(begin + row)) continue;
      const Point x = points[begin + row];
      others.clear();
      pattern.for_row(row, points, [&](Index column, Point p) {
        if (!(p == x)) others.push_back({column, p});
      });
      for_each_face(x, others, [&](const Neighbour& b, const Neighbour& c) {
        if (precedes(x, b.x) && precedes(x, c.x)) {
          surface.triangles.push_back({static_cast<std::int32_t>(begin + row), place(b), place(c)});
        }
      });
    }
  }
  surface.halo = Halo(cloud.comm(), owned, wanted);
  if (data_of(cloud).has_rim()) leave_out_rim(cloud, surface);
  return surface;
}

std::vector<double> Surface::values_of(std::span<const double> nodes) const {
  std::vector<double> values = halo.with_ghosts(nodes);
  for (std::size_t k = 0; k < kept.size(); ++k) values[k] = values[kept[k]];
  values.resize(points.size());
  return values;
}

}  // namespace spindrift
