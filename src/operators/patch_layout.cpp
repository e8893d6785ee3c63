#include "operators/patch_layout.hpp"

#include "approx/basis.hpp"
#include "geometry/generators.hpp"
#include "geometry/placement.hpp"
#include "geometry/position_hash.hpp"
#include "geometry/thinning.hpp"
#include "parallel/profile.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Shrinks a shape until a cloud with so many stencil nodes can fill it.
PatchShape fitted(PatchShape shape, std::int64_t nodes) {
  if (nodes >= shape.size) return shape;
  shape.size = static_cast<int>(nodes);
  while (shape.degree > 1 && 2 * basis_size(shape.degree) > shape.size) --shape.degree;
  return shape;
}

/// Chooses patch centres: a coarser spiral on an even cloud, and otherwise stencil nodes that are
/// about as far apart, by the local spacing.
std::vector<Point> choose_centres(const CloudData& cloud, PatchShape shape) {
  if (cloud.uniform) {
    const auto count = static_cast<std::int64_t>(cloud.nominal / shape.nodes_per_patch) + 1;
    const double margin = cloud.rim.extent / std::sqrt(shape.nodes_per_patch);
    const Placement placed(cloud.partition,
                           spiral_over(cloud.partition.comm(), cloud.rim.domain, count, margin),
                           mean_spacing(count));
    return {placed.points.begin(), placed.points.end()};
  }
  // No point is then farther from a centre than in the spiral, which is nearly a square lattice.
  const int crowd = static_cast<int>(std::min<double>(pi / 2 * shape.nodes_per_patch, shape.size));
  std::vector<double> separations = cloud.stencil_nodes().radii_holding(cloud.points, crowd);
  std::vector<double> turns(separations.size());
  for (std::size_t i = 0; i < separations.size(); ++i) {
    separations[i] *= cloud.is_stencil_node[i];
    turns[i] = crowd * unit_interval(scramble(hash_of(cloud.points[i])));
  }
  const std::vector<char> chosen = thin(cloud.partition, cloud.points, separations, turns);
  std::vector<Point> centres;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i] != 0) centres.push_back(cloud.points[i]);
  }
  return centres;
}

/// Each patch's nearest nodes, farthest first, in an order that positions alone decide.
Buffer<Index> choose_members(const Pattern& pattern, std::span<const Point> centres,
                             std::span<const Point> nodes, int size) {
  Buffer<Index> members;
  members.reserve(centres.size() * size);
  std::vector<std::pair<double, Index>> near;
  for (std::size_t p = 0; p < centres.size(); ++p) {
    near.clear();
    pattern.for_row(
        p, nodes.first(nodes.size() - pattern.ghost_points.size()),
        [&](Index j, Point x) { near.emplace_back(squared_distance(x, centres[p]), j); });
    std::sort(near.begin(), near.end(), [&](const auto& a, const auto& b) {
      return a.first != b.first ? a.first < b.first : precedes(nodes[a.second], nodes[b.second]);
    });
    for (int i = size - 1; i >= 0; --i) members.push_back(near[i].second);
  }
  return members;
}

/// Balls around the centres that hold at least `size` nodes each.
Pattern find_nodes(const CloudData& cloud, std::span<const Point> centres, int size) {
  if (cloud.uniform) {
    const double guess = 2 * std::sqrt((1.05 * size + 10) / static_cast<double>(cloud.nominal));
    Pattern pattern =
        cloud.stencil_nodes().within(centres, std::vector<double>(centres.size(), guess));
    bool too_few = false;
    for (std::size_t p = 0; p < centres.size(); ++p) {
      too_few = too_few || pattern.row_size(p) < static_cast<std::size_t>(size);
    }
    if (!global_any(cloud.partition.comm(), too_few)) return pattern;
  }
  return cloud.stencil_nodes().within(centres, cloud.stencil_nodes().radii_holding(centres, size));
}

}  // namespace

PatchLayout::PatchLayout(const CloudData& cloud, PatchShape shape) {
  const MPI_Comm comm = cloud.partition.comm();
  std::vector<Point> nodes(cloud.points.begin(), cloud.points.end());
  {
    const Event event("SpdSearch", &cloud.seconds.search);
    shape = fitted(shape, cloud.stencil_nodes().size());
    patches.degree = shape.degree;
    patches.size = shape.size;
    patches.smooth = !cloud.uniform && 2 * shape.degree + 1 >= least_smoothed_power;
    patches.centres = choose_centres(cloud, shape);
    for (std::size_t p = 0; p < patches.centres.size() && cloud.domain().is_open(); ++p)
      patches.widest_spacings.push_back(
          cloud.domain().is_within_edges(patches.centres[p]) ? pi : cloud.rim.spacing);
    const Pattern pattern = find_nodes(cloud, patches.centres, shape.size);
    nodes.insert(nodes.end(), pattern.ghost_points.begin(), pattern.ghost_points.end());
    patches.members = choose_members(pattern, patches.centres, nodes, shape.size);
    halo = Halo(comm, static_cast<Index>(cloud.points.size()), pattern.ghost_indices);
  }
  collectively(comm, [&] {
    const Event event("SpdWeights", &cloud.seconds.weights);
    if (const auto singular = factor_patches(patches, nodes)) {
      fail(
          "the {} nodes around {} cannot determine harmonics of degree {}; lower -degree or raise "
          "-support",
          shape.size, describe(patches.centres[*singular]), shape.degree);
    }
  });

  // A patch is of no use beyond its radius, so only the regions within it need to hear of it.
  struct Notice {
    Point centre;
    PatchAddress address;
  };
  std::vector<Notice> notices;
  std::vector<int> ranks;
  for (std::size_t p = 0; p < patches.centres.size(); ++p) {
    const double reach = cloud.uniform ? patches.radii[p] : 2 * patches.radii[p];
    cloud.partition.for_ranks_near(patches.centres[p], reach, [&](int rank) {
      notices.push_back({patches.centres[p], {cloud.partition.rank(), static_cast<int>(p)}});
      ranks.push_back(rank);
    });
  }
  const Route route(comm, ranks);
  neighbours = route.reversed();
  for (const Notice& notice : route.forward<Notice>(notices)) {
    known_centres.push_back(notice.centre);
    addresses.push_back(notice.address);
  }
}

// A fit is two triangular solves.
double fitting_flops(const Patches& patches) {
  return 2.0 * patches.size * (patches.size + basis_size(patches.degree));
}

// A kernel takes a distance, a root and a power.
double evaluation_flops(const Patches& patches, double fits) {
  const int harmonics = basis_size(patches.degree);
  return (9.0 + patches.degree / 2.0) * patches.size + 4.0 * harmonics +
         2 * fits * (patches.size + harmonics);
}

}  // namespace spindrift
