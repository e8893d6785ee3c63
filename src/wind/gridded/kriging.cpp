#include "wind/gridded/kriging.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "geometry/regular_grid.hpp"
#include "geometry/sphere.hpp"
#include "parallel/sum.hpp"
#include "wind/gridded/mending.hpp"

namespace spindrift {
namespace {

GridLines lines_of(RegularGrid grid) {
  std::vector<double> lons(grid.columns);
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

}  // namespace

void krige_to_window(MPI_Comm comm, const Interpolator& interpolator, const NodeFields& fields,
                     const GridLines& lines, const GridWindow& window, std::span<float> values) {
  constexpr std::size_t most_at_once = 1 << 20;
  const std::vector<std::span<const double>> views(fields.begin(), fields.end());
  const Interpolator::Columns columns = interpolator.prepare(views);
  const auto width = static_cast<int>(lines.lons.size());
  std::vector<Point> outward(width);
  std::ranges::transform(lines.lons, outward.begin(),
                         [](double lon) { return from_lon_lat(lon, 0); });
  const std::size_t plane = window.rings_size();
  Buffer<Parcel> targets;
  for (std::size_t ring = 0, done = 0; global_any(comm, done < plane); done += targets.size()) {
    for (targets.clear(); ring < lines.lats.size() && targets.size() < most_at_once; ++ring) {
      const GridWindow::Row& run = window.rings()[ring];
      const Point meridian = from_lon_lat(0, lines.lats[ring]);
      for_stretches(run.first, run.count, width, [&](int /*offset*/, int column, int count) {
        for (const Point out : std::span(outward).subspan(column, count))
          targets.push_back({{meridian.x * out.x, meridian.x * out.y, meridian.z}, 0, 0});
      });
    }
    const Interpolator::Result found = interpolator.evaluate(columns, targets);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const Point v{found.value(i, 0), found.value(i, 1), found.value(i, 2)};
      const Tangents axes = tangents(targets[i].position);
      values[done + i] = static_cast<float>(dot(v, axes.east));
      values[plane + done + i] = static_cast<float>(dot(v, axes.north));
      if (fields.size() > 3) values[2 * plane + done + i] = static_cast<float>(found.value(i, 3));
    }
  }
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
    return std::min(row, coarse.rows - 1) * coarse.columns + column % coarse.columns;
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

std::vector<Point> NodesToGrid::vectors_of(std::span<const Buffer<float>> given) const {
  const std::span<const Point> rows = data_of(cloud_).rows;
  std::vector<Point> winds(rows.size());
  for (std::size_t i = 0; i < winds.size(); ++i) {
    const Tangents axes = tangents(rows[i]);
    winds[i] = given[0][i] * axes.east + given[1][i] * axes.north;
  }
  return winds;
}

double NodesToGrid::fill_gaps(std::span<Buffer<float>> given) const {
  const CloudData& data = data_of(cloud_);
  const auto is_gap = [&](std::size_t i) { return std::isnan(given[0][i] + given[1][i]); };
  std::int64_t missing = 0;
  for (std::size_t i = 0; i < data.rows.size(); ++i) missing += is_gap(i) ? 1 : 0;
  missing = global_sum(cloud_.comm(), missing);
  if (missing > 0 && missing < data.row_count) {
    std::vector<Point> winds = vectors_of(given);
    fill_rows(winds);
    for (std::size_t i = 0; i < winds.size(); ++i) {
      if (!is_gap(i)) continue;
      const Tangents axes = tangents(data.rows[i]);
      given[0][i] = static_cast<float>(dot(winds[i], axes.east));
      given[1][i] = static_cast<float>(dot(winds[i], axes.north));
    }
  }
  return static_cast<double>(missing) / static_cast<double>(data.row_count);
}

void NodesToGrid::carry(std::span<const Buffer<float>> given, const GridWindow& window,
                        std::span<float> values) const {
  const std::vector<Point> winds = vectors_of(given);
  NodeFields fields(given.size() + 1, std::vector<double>(cloud_.points().size()));
  std::vector<double> rows(winds.size());
  for (std::size_t c = 0; c < fields.size(); ++c) {
    for (std::size_t i = 0; i < winds.size(); ++i)
      rows[i] = c < 3 ? std::array{winds[i].x, winds[i].y, winds[i].z}[c] : given[2][i];
    data_of(cloud_).row_nodes.store(rows, fields[c]);
  }
  krige_to_window(cloud_.comm(), interpolator_, fields, lines_, window, values);
}

}  // namespace spindrift
