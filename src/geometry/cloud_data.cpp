#include "geometry/cloud_data.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "geometry/placement.hpp"
#include "geometry/position_hash.hpp"
#include "geometry/spacing.hpp"
#include "geometry/voronoi.hpp"
#include "parallel/profile.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Points closer than this, in radians, are one node: 6 mm on the Earth.
constexpr double same_point = 1e-9;

Buffer<Point> with_rim(Buffer<Point> rows, const Rim& rim) {
  rows.insert(rows.end(), rim.points.begin(), rim.points.end());
  return rows;
}

/// Whether each point repeats another. Of each cluster, the first by position stands.
std::vector<char> find_repeats(const Search& search) {
  const std::span<const Point> points = search.points();
  const Pattern twins = search.within(points, std::vector<double>(points.size(), same_point));
  std::vector<char> repeats(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    twins.for_row(i, points, [&](Index j, Point p) {
      if (precedes(p, points[i]) || (p == points[i] && j < static_cast<Index>(i))) repeats[i] = 1;
    });
  }
  return repeats;
}

/// The global index of the node nearest to each point.
std::vector<Index> nearest_nodes(const Search& nodes, std::span<const Point> points) {
  const Pattern nearest = nodes.within(points, nodes.radii_holding(points, 1));
  std::vector<Index> indices;
  for (std::size_t i = 0; i < points.size(); ++i) {
    indices.push_back(nearest.own[i].empty() ? nearest.ghost_indices[nearest.ghost[i][0]]
                                             : nodes.first() + nearest.own[i][0]);
  }
  return indices;
}

/// Warns if many nodes lie so much closer than the stencil nodes that their detail is lost.
void warn_of_lost_resolution(const CloudData& cloud, const Warnings& warnings) {
  if (!cloud.has_followers()) return;
  const std::span<const double> areas = cloud.areas();
  std::int64_t lost = 0;
  for (std::size_t i = 0; i < areas.size(); ++i) {
    lost += !cloud.is_rim(i) && 4 * areas[i] < cloud.separations[i] * cloud.separations[i] ? 1 : 0;
  }
  lost = global_sum(cloud.partition.comm(), lost);
  if (10 * lost < cloud.size) return;
  warnings.add(cloud.partition.comm(),
               fmt::format("{} of the {} nodes lie in crowds or near the abrupt edge of a fine "
                           "region, where detail at their own spacing is smoothed away; grade the "
                           "nodes as -refine does, or use -scheme map",
                           lost, cloud.size));
}

}  // namespace

std::int64_t most_nodes() {
  return std::min<std::int64_t>(std::numeric_limits<Index>::max(), 20'000'000'000);
}

void check_node_count(std::int64_t n) {
  if (n < fewest_nodes) fail("{} nodes are too few: the least is {}", n, fewest_nodes);
  if (n > most_nodes()) {
    fail("{} nodes are too many: the limit is {}{}", n, most_nodes(),
         sizeof(Index) == 4 ? " with 32-bit PETSc indices. Use fewer, or a 64-bit PETSc" : "");
  }
}

CloudData::CloudData(MPI_Comm comm, Buffer<Point> given, Known known, Rim own_rim)
    : rows(std::move(given)),
      rim(std::move(own_rim)),
      partition(rim.points.empty() ? Partition(comm, rows) : Partition(comm, with_rim(rows, rim))) {
  const Event event("SpdPartition");
  row_count = global_sum(comm, std::ssize(rows));
  row_range.begin = sum_before(comm, std::ssize(rows));
  row_range.end = row_range.begin + std::ssize(rows);
  check_node_count(row_count);

  rim.points.empty() ? place(rows, known) : place(with_rim(rows, rim), known);
  for (const Point p : points) fingerprint = 3 * fingerprint + hash_of(p);
  // These terms are short enough that no sum of them overflows.
  identity =
      global_sum(comm, static_cast<std::int64_t>(scramble(fingerprint + rank_of(comm)) >> 24));
  if (!rim.domain.is_globe()) mark_rim();
  if (known != Known::even) adapt_to_spacing();
}

void CloudData::place(std::span<const Point> given, Known known) {
  const MPI_Comm comm = partition.comm();
  const bool whole = rim.domain.is_globe();
  const std::int64_t hidden = whole ? 0 : global_sum(comm, std::ssize(rim.points));
  const std::int64_t count = row_count + hidden;
  if (!whole) {
    const double area =
        known == Known::even
            ? static_cast<double>(count)
            : static_cast<double>(hidden) + domain().share() * static_cast<double>(rim.nominal);
    cover_.share = area / static_cast<double>(rim.nominal);
  }
  const Placement placed(
      partition, given,
      spindrift::mean_spacing(std::llround(static_cast<double>(count) / cover_.share)));
  points = placed.points;
  const std::vector<char> repeats =
      known == Known::nothing ? find_repeats(nodes()) : std::vector<char>(points.size());
  std::vector<Point> repeated;
  for (std::size_t i = 0; i < repeats.size(); ++i) {
    if (repeats[i] != 0) {
      repeated.push_back(points[i]);
    } else {
      points[i - repeated.size()] = points[i];
    }
  }
  points.resize(points.size() - repeated.size());
  size = global_sum(comm, std::ssize(points));
  shown = size - hidden;
  nominal = std::llround(static_cast<double>(size) / cover_.share);
  if (size < count) nodes_.reset();
  if (shown < fewest_nodes) {
    fail("only {} of the nodes are distinct: the least is {}", shown, fewest_nodes);
  }

  const auto twins = size < count ? nearest_nodes(nodes(), repeated) : std::vector<Index>();
  auto twin = twins.begin();
  auto next = static_cast<Index>(sum_before(comm, std::ssize(points)));
  Buffer<Index> indices(repeats.size());
  for (std::size_t i = 0; i < repeats.size(); ++i) indices[i] = repeats[i] != 0 ? *twin++ : next++;
  indices = placed.send_back<Index>(indices);
  const auto owned = static_cast<Index>(points.size());
  row_nodes = Halo(comm, owned, std::span(indices).first(rows.size()));
  if (!whole) rim_nodes = Halo(comm, owned, std::span(indices).subspan(rows.size()));
}

void CloudData::mark_rim() {
  std::vector<double> marks(points.size());
  row_nodes.store(std::vector<double>(rows.size(), 1), marks);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double depth = domain().depth(points[i]);
    const bool dry = domain().land() != nullptr && domain().land()->covers(points[i]);
    is_shown_.push_back(marks[i] > 0 ? 1 : 0);
    windows_.push_back(dry ? 0 : rim.window(depth));
    if (!domain().is_open()) continue;
    depths.push_back(depth);
    is_outermost_.push_back(depth < (2 - rim.extent) * rim.spacing ? 1 : 0);
  }
  cover_ = {cover_.share, is_outermost_, rim.spacing};
  nodes_.reset();
}

const Search& CloudData::shown_nodes() const {
  if (!has_rim()) return nodes();
  if (!shown_nodes_) shown_nodes_.emplace(partition, points, is_shown_, Cover{domain().share()});
  return *shown_nodes_;
}

void CloudData::extend_to_rim(std::span<double> values) const {
  if (!has_rim()) return;
  if (!nearest_shown_) {
    std::vector<Point> hidden;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (is_rim(i)) hidden.push_back(points[i]);
    }
    nearest_shown_.emplace(partition.comm(), static_cast<Index>(points.size()),
                           nearest_nodes(shown_nodes(), hidden));
  }
  std::vector<double> found(nearest_shown_->size());
  nearest_shown_->fetch(values, found);
  for (std::size_t i = 0, next = 0; i < points.size(); ++i) {
    if (is_rim(i)) values[i] = found[next++];
  }
}

// The mean is the least value plus the mean excess over it, so equal values keep their bits.
void CloudData::rows_to_nodes(std::span<const double> of_rows, std::span<double> of_nodes) const {
  row_nodes.store(of_rows, of_nodes);
  if (shown == row_count) return;
  row_nodes.store(of_rows, of_nodes, MPI_MIN);
  std::vector<double> excess(rows.size());
  row_nodes.fetch(of_nodes, excess);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    excess[i] = of_rows[i] == excess[i] ? 0 : of_rows[i] - excess[i];
  }
  std::vector<double> sums(points.size());
  std::vector<double> counts(points.size());
  row_nodes.store(excess, sums, MPI_SUM);
  row_nodes.store(std::vector<double>(rows.size(), 1), counts, MPI_SUM);
  for (std::size_t i = 0; i < points.size(); ++i) of_nodes[i] += sums[i] / std::max(counts[i], 1.0);
}

void CloudData::adapt_to_spacing() {
  const double spacing = mean_spacing();
  std::vector<double> radii(points.size());
  areas_.emplace(points.size());
  bool uneven = false;
  for_each_cell(nodes(), [&](std::size_t i, std::span<const Point> corners) {
    (*areas_)[i] = cell_area(points[i], corners);
    radii[i] = cell_radius(points[i], corners);
    const double share = (*areas_)[i] / (spacing * spacing);
    uneven = uneven || share < 0.6 || share > 1.4 || radii[i] > spacing;
  });
  uniform = !global_any(partition.comm(), uneven);
  if (uniform) return;

  Spacing found = find_spacing(nodes(), *areas_, radii);
  separations = std::move(found.separations);
  is_stencil_node = std::move(found.is_stencil_node);
  is_beside_gap = std::move(found.is_beside_gap);
  if (global_any(partition.comm(), std::ranges::count(is_stencil_node, 0) > 0)) {
    stencil_nodes_.emplace(partition, points, is_stencil_node, cover_);
  }
  find_hole(radii, found.coarsest);
}

void CloudData::find_hole(std::span<const double> radii, double coarsest) {
  const double greatest = global_max(partition.comm(), radii);
  if (!is_hole(greatest, coarsest, nominal)) return;
  // Each rank that has the widest cell offers its node, and the first such rank is heard.
  const std::size_t widest = std::ranges::find(radii, greatest) - radii.begin();
  const double first = global_min(partition.comm(), widest < radii.size() ? partition.rank() : 1e9);
  const Point x = partition.rank() == first ? points[widest] : Point{};
  std::array position{x.x, x.y, x.z};
  reduce_in_place(partition.comm(), position, MPI_SUM);
  hole = Hole{{position[0], position[1], position[2]}, arc_of(greatest)};
}

void check_cover(const Cloud& cloud, const Warnings& warnings) {
  constexpr double widest_hole = 15;  // degrees
  warn_of_lost_resolution(data_of(cloud), warnings);
  const std::optional<CloudData::Hole>& hole = data_of(cloud).hole;
  if (!hole) return;
  const std::string fact = fmt::format("the nodes have a hole {:.3g}° in radius, beside {}",
                                       hole->radius / one_degree, describe(hole->beside));
  if (hole->radius > widest_hole * one_degree) {
    fail("{}, and the limit is {}°. Give nodes that cover the sphere", fact, widest_hole);
  }
  warnings.add(cloud.comm(), fact +
                                 ", which spoils the tracers that cross it and lowers the "
                                 "default degree; put nodes in it");
}

std::span<const double> CloudData::shown_areas() const {
  if (!has_rim()) return areas();
  if (!shown_areas_) {
    const std::span<const double> all = areas();
    shown_areas_.emplace(all.size());
    for (std::size_t i = 0; i < all.size(); ++i) (*shown_areas_)[i] = is_rim(i) ? 0 : all[i];
  }
  return *shown_areas_;
}

const Search& CloudData::nodes() const {
  if (!nodes_) nodes_.emplace(partition, points, std::span<const char>(), cover_);
  return *nodes_;
}

std::span<const double> CloudData::areas() const {
  if (!areas_) {
    const Event event("SpdAreas");
    std::vector<double> found(points.size());
    for_each_cell(nodes(), [&](std::size_t i, std::span<const Point> corners) {
      found[i] = cell_area(points[i], corners);
    });
    areas_ = std::move(found);
  }
  return *areas_;
}

}  // namespace spindrift
