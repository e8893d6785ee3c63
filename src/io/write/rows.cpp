#include "io/write/rows.hpp"

#include <numeric>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "geometry/voronoi.hpp"
#include "parallel/route.hpp"

namespace spindrift {
namespace {

/// Every row is as wide as the widest, and the pole of a grid has a corner for each longitude.
constexpr std::size_t most_corners = 16;

struct Repeats {
  /// For each of this rank's nodes, the number of rows that it stands for.
  std::vector<int> counts;
  /// For each of this rank's rows, the number of earlier rows of its node.
  Buffer<int> earlier;
};

/// Empty if no node is repeated. Collective.
Repeats find_repeats(const Cloud& cloud) {
  if (data_of(cloud).row_count == data_of(cloud).shown) return {};
  Field field(cloud, rank_of(cloud.comm()));
  const std::vector<double> owners = cloud.to_given_order(field);
  std::iota(field.values().begin(), field.values().end(), 0.0);
  const std::vector<double> places = cloud.to_given_order(field);
  const Route route(cloud.comm(), std::vector<int>(owners.begin(), owners.end()));
  std::vector<int> counts(cloud.points().size());
  std::vector<int> earlier;
  for (const double place : route.forward<double>(places)) {
    earlier.push_back(counts[static_cast<Index>(place)]++);
  }
  return {std::move(counts), route.backward<int>(earlier)};
}

/// Drops corners that only rounding keeps apart, which regridders take for concave ones, and thins
/// the rest to the limit.
void simplify(Point node, std::span<const Point> corners, std::vector<Point>& kept) {
  const double least = 1e-7 * cell_radius(node, corners);
  kept.clear();
  Point last = corners.back();
  for (const Point corner : corners) {
    if (squared_distance(corner, last) > least * least) kept.push_back(corner);
    last = corner;
  }
  if (kept.size() <= most_corners) return;
  for (std::size_t k = 0; k < most_corners; ++k) kept[k] = kept[k * kept.size() / most_corners];
  kept.resize(most_corners);
}

}  // namespace

double tidy_degrees(double radians) {
  const double degrees = radians / one_degree;
  const double rounded = std::rint(degrees * 1e8) / 1e8;
  return std::abs(rounded - degrees) < 1e-13 ? rounded + 0.0 : degrees;
}

std::vector<double> row_areas(const Cloud& cloud) {
  Field shares(cloud);
  const std::span<double> values = shares.values();
  std::ranges::copy(cloud.areas(), values.begin());
  const std::vector<int> counts = find_repeats(cloud).counts;
  for (std::size_t i = 0; i < counts.size(); ++i) values[i] /= std::max(counts[i], 1);
  return cloud.to_given_order(shares);
}

RowCells row_cells(const Cloud& cloud) {
  const CloudData& data = data_of(cloud);
  std::vector<Range> places(data.points.size());
  std::vector<double> lon;
  std::vector<double> lat;
  lon.reserve(6 * places.size() + places.size() / 8);
  lat.reserve(lon.capacity());
  std::vector<Point> kept;
  std::size_t widest = 0;
  for_each_cell(data.nodes(), [&](std::size_t i, std::span<const Point> corners) {
    simplify(data.points[i], corners, kept);
    places[i] = {std::ssize(lon), std::ssize(lon) + std::ssize(kept)};
    if (!cloud.is_rim(i)) widest = std::max(widest, kept.size());
    for (const Point corner : kept) {
      lon.push_back(tidy_degrees(longitude(corner)));
      lat.push_back(tidy_degrees(latitude(corner)));
    }
  });

  RowCells cells;
  cells.corners = static_cast<std::size_t>(global_max(cloud.comm(), static_cast<double>(widest)));
  const auto to_rows = [&](std::vector<double> angles) {
    std::vector<double> table(data.rows.size() * cells.corners);
    std::vector<double> of_nodes(places.size());
    std::vector<double> of_rows(data.rows.size());
    for (std::size_t k = 0; k < cells.corners; ++k) {
      for (std::size_t i = 0; i < places.size(); ++i) {
        of_nodes[i] = angles[std::min<std::size_t>(places[i].begin + k, places[i].end - 1)];
      }
      data.row_nodes.fetch(of_nodes, of_rows);
      for (std::size_t i = 0; i < of_rows.size(); ++i) table[i * cells.corners + k] = of_rows[i];
    }
    return table;
  };
  cells.lon = to_rows(std::move(lon));
  cells.lat = to_rows(std::move(lat));
  const Buffer<int> earlier = find_repeats(cloud).earlier;
  for (std::size_t i = 0; i < earlier.size(); ++i) {
    if (earlier[i] == 0) continue;
    std::fill_n(&cells.lon[i * cells.corners], cells.corners,
                tidy_degrees(longitude(data.rows[i])));
    std::fill_n(&cells.lat[i * cells.corners], cells.corners, tidy_degrees(latitude(data.rows[i])));
  }
  // A cell on the date line keeps its corners beside its node, for programs that draw in the plane.
  for (std::size_t i = 0; i < data.rows.size(); ++i) {
    const double centre = longitude(data.rows[i]) / one_degree;
    for (double& corner : std::span(cells.lon).subspan(i * cells.corners, cells.corners)) {
      corner -= 360 * std::rint((corner - centre) / 360);
    }
  }
  return cells;
}

}  // namespace spindrift
