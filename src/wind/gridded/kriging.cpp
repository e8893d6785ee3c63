#include "wind/gridded/kriging.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/cloud_data.hpp"
#include "geometry/grid/regular.hpp"
#include "geometry/sphere.hpp"
#include "parallel/mpi.hpp"
#include "parallel/sum.hpp"
#include "wind/gridded/mending.hpp"

namespace spindrift {
namespace {

GridLines lines_of(RegularGrid grid) {
  std::vector<double> lons(grid.columns());
  std::vector<double> lats(grid.rows);
  for (std::size_t i = 0; i < lons.size(); ++i) lons[i] = grid.lon(static_cast<double>(i));
  for (std::size_t j = 0; j < lats.size(); ++j) lats[j] = grid.lat(static_cast<double>(j));
  return {lons, lats, "the grid for a wind on nodes"};
}

/// A grid with the spacing of a typical node, or half that where memory is no concern.
RegularGrid grid_for(const Cloud& cloud) {
  // Most nodes of a stretched mesh are in its fine part, so the geometric mean is near that.
  Sum logarithms;
  for (const double area : cloud.areas()) logarithms.add(std::log(std::max(area, 1e-30)));
  const double typical =
      std::exp(global_sum(cloud.comm(), logarithms) / static_cast<double>(2 * cloud.size()));
  const double rows = std::ceil(pi / std::max(typical, mean_spacing(cloud.size()) / 3));
  return {std::llround(std::max(rows, std::clamp(2 * rows, 90.0, 720.0)))};
}

/// Calls `store(index, point, result, position)` for this rank's share of a grid, which is to write
/// to `outputs`. Every rank then has those whole. Collective.
template <class Store>
void krige(MPI_Comm comm, const Interpolator& interpolator,
           std::span<const std::span<const double>> fields, const GridLines& lines,
           std::initializer_list<float*> outputs, const Store& store) {
  // Each rank computes its share of the grid, a part at a time, and then they exchange the shares.
  const auto points = static_cast<std::int64_t>(lines.size());
  constexpr std::int64_t most_at_once = 1 << 20;
  const Range share = even_share(comm, points);
  const std::int64_t parts = points / size_of(comm) / most_at_once + 1;
  const std::size_t width = lines.lons.size();
  std::vector<double> cosines(width);
  std::vector<double> sines(width);
  for (std::size_t i = 0; i < width; ++i) {
    cosines[i] = std::cos(lines.lons[i]);
    sines[i] = std::sin(lines.lons[i]);
  }
  std::vector<Point> meridian;
  meridian.reserve(lines.lats.size());
  for (const double lat : lines.lats) meridian.push_back(from_lon_lat(0, lat));
  for (std::int64_t part = 0; part < parts; ++part) {
    const std::int64_t first = share.begin + share.size() * part / parts;
    std::vector<Point> targets(share.begin + share.size() * (part + 1) / parts - first);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const Point ring = meridian[(first + i) / width];
      const std::size_t column = (first + i) % width;
      targets[i] = {ring.x * cosines[column], ring.x * sines[column], ring.z};
    }
    const Interpolator::Result result = interpolator.evaluate(fields, {.points = targets});
    for (std::size_t i = 0; i < targets.size(); ++i) store(first + i, targets[i], result, i);
  }
  std::vector<int> counts(size_of(comm));
  std::vector<int> starts(counts.size());
  const int count = static_cast<int>(share.size());
  check_mpi(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm));
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  for (float* values : outputs) {
    check_mpi(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_FLOAT, values, counts.data(), starts.data(),
                             MPI_FLOAT, comm));
  }
}

}  // namespace

void krige_to_grid(MPI_Comm comm, const Interpolator& interpolator, const VectorField& field,
                   const GridLines& lines, std::span<float> east, std::span<float> north) {
  const std::array<std::span<const double>, 3> fields = {field[0], field[1], field[2]};
  krige(comm, interpolator, fields, lines, {east.data(), north.data()},
        [&](std::size_t index, Point x, const Interpolator::Result& result, std::size_t i) {
          const Point v = {result.value(i, 0), result.value(i, 1), result.value(i, 2)};
          const Tangents axes = tangents(x);
          east[index] = static_cast<float>(dot(v, axes.east));
          north[index] = static_cast<float>(dot(v, axes.north));
        });
}

NodesToGrid::NodesToGrid(const Cloud& cloud)
    : cloud_(cloud), lines_(lines_of(grid_for(cloud))), interpolator_(cloud) {}

// The winds that are known are averaged in the cells of a coarse grid, whose gaps are then filled.
void NodesToGrid::fill_rows(std::span<Point> winds) const {
  const RegularGrid coarse = {
      std::llround(std::clamp(pi / mean_spacing(cloud_.size()), 4.0, 360.0))};
  const std::span<const Point> rows = data_of(cloud_).rows;
  const auto cell_of = [&](Point x) {
    const double per_radian = static_cast<double>(coarse.rows) / pi;
    const auto column = static_cast<std::int64_t>((longitude(x) + pi) * per_radian);
    const auto row = static_cast<std::int64_t>((latitude(x) + pi / 2) * per_radian);
    return std::min(row, coarse.rows - 1) * coarse.columns() + column % coarse.columns();
  };
  const GridLines lines = lines_of(coarse);
  std::vector<double> sums(4 * lines.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (std::isnan(winds[i].x)) continue;
    double* sum = &sums[4 * cell_of(rows[i])];
    for (const double term : {winds[i].x, winds[i].y, winds[i].z, 1.0}) *sum++ += term;
  }
  reduce_in_place(cloud_.comm(), sums, MPI_SUM);
  std::vector<GridVector> means(lines.size());
  for (std::size_t k = 0; k < means.size(); ++k) {
    const double count = sums[4 * k + 3];
    for (int c = 0; c < 3; ++c)
      means[k][c] = count > 0 ? static_cast<float>(sums[4 * k + c] / count) : NAN;
  }
  fill_vectors(lines.lats, means);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!std::isnan(winds[i].x)) continue;
    const GridVector mean = means[cell_of(rows[i])];
    winds[i] = {mean[0], mean[1], mean[2]};
  }
}

double NodesToGrid::carry(std::array<std::span<const float>, 2> given, std::span<float> east,
                          std::span<float> north) const {
  // Cartesian components are smooth over the poles, and the same in each copy of a repeated node.
  const CloudData& data = data_of(cloud_);
  std::vector<Point> winds(data.rows.size());
  std::int64_t missing = 0;
  for (std::size_t i = 0; i < winds.size(); ++i) {
    const Tangents axes = tangents(data.rows[i]);
    winds[i] = given[0][i] * axes.east + given[1][i] * axes.north;
    missing += std::isnan(winds[i].x) ? 1 : 0;
  }
  missing = global_sum(cloud_.comm(), missing);
  if (missing == data.row_count) return 1;
  if (missing > 0) fill_rows(winds);

  VectorField field;
  std::vector<double> values(winds.size());
  for (std::size_t c = 0; c < 3; ++c) {
    for (std::size_t i = 0; i < winds.size(); ++i)
      values[i] = std::array{winds[i].x, winds[i].y, winds[i].z}[c];
    field[c].resize(cloud_.points().size());
    data.row_nodes.store(values, field[c]);
  }
  krige_to_grid(cloud_.comm(), interpolator_, field, lines_, east, north);
  return static_cast<double>(missing) / static_cast<double>(data.row_count);
}

void NodesToGrid::carry(std::span<const float> given, std::span<float> values) const {
  std::vector<double> field(cloud_.points().size());
  data_of(cloud_).row_nodes.store(std::vector<double>(given.begin(), given.end()), field);
  const std::array<std::span<const double>, 1> fields = {field};
  krige(cloud_.comm(), interpolator_, fields, lines_, {values.data()},
        [&](std::size_t index, Point /*x*/, const Interpolator::Result& result, std::size_t i) {
          values[index] = static_cast<float>(result.value(i, 0));
        });
}

}  // namespace spindrift
