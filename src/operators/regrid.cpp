#include "operators/regrid.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "parallel/sum.hpp"

namespace spindrift {

Buffer<Point> own_centres(MPI_Comm comm, const RegularGrid& grid) {
  const Range rows = even_share(comm, grid.rows);
  Buffer<Point> centres;
  centres.reserve(rows.size() * grid.columns);
  for (std::int64_t row = rows.begin; row < rows.end; ++row) {
    for (std::int64_t column = 0; column < grid.columns; ++column)
      centres.push_back(from_lon_lat(grid.lon(static_cast<double>(column)) * one_degree,
                                     grid.lat(static_cast<double>(row)) * one_degree));
  }
  return centres;
}

Samples sample_on_grid(MPI_Comm comm, const PointSampler& sampler, RegularGrid grid,
                       std::size_t levels) {
  const Range share = even_share(comm, grid.rows);
  const std::int64_t batch = (1 << 18) / static_cast<std::int64_t>(levels) / grid.columns + 1;
  Samples samples;
  std::vector<Point> points;
  for (std::int64_t first = share.begin; global_any(comm, first < share.end); first += batch) {
    points.clear();
    for (std::int64_t row = first; row < std::min(first + batch, share.end); ++row) {
      for (std::int64_t column = 0; column < grid.columns; ++column) {
        points.push_back(from_lon_lat(grid.lon(column) * one_degree, grid.lat(row) * one_degree));
      }
    }
    const Samples found = sampler(points);
    samples.resize(found.size());
    for (std::size_t k = 0; k < found.size(); ++k) {
      samples[k].reserve(share.size() * grid.columns);
      samples[k].insert(samples[k].end(), found[k].begin(), found[k].end());
    }
  }
  return samples;
}

GridMeans::GridMeans(const Cloud& cloud, RegularGrid grid) {
  const MPI_Comm comm = cloud.comm();
  const std::span<const double> areas = cloud.areas();
  const double square = std::pow(grid.spacing(), 2);
  if (grid.rows < 2 || grid.columns < 2 ||
      !global_any(comm, std::ranges::any_of(areas, [&](double area) { return area < square; })))
    return;
  std::vector<double> lons(grid.columns);
  std::vector<double> lats(grid.rows);
  for (std::size_t i = 0; i < lons.size(); ++i) lons[i] = grid.lon(static_cast<double>(i));
  for (std::size_t j = 0; j < lats.size(); ++j) lats[j] = grid.lat(static_cast<double>(j));
  std::vector<Index> boxes;
  for (const CellMeans::Overlap& overlap :
       shares_.emplace(cloud, lons, lats, "-output_grid").overlaps())
    boxes.push_back(static_cast<Index>(overlap.box));
  coarse_.resize(even_share(comm, grid.rows).size() * grid.columns);
  to_cells_ = Halo(comm, static_cast<Index>(coarse_.size()), boxes);
  const std::vector<double> nodes = totals([](std::size_t /*i*/) { return 1; });
  const std::vector<double> covered = totals([&](std::size_t i) { return areas[i]; });
  for (std::size_t c = 0; c < coarse_.size(); ++c)
    coarse_[c] = covered[c] < square * nodes[c] || nodes[c] == 0 ? 1 : 0;
  covers_all_ = !global_any(comm, std::ranges::count(coarse_, 0) > 0);
}

std::vector<double> GridMeans::totals(const std::function<double(std::size_t)>& term) const {
  std::vector<double> terms;
  for (const CellMeans::Overlap& overlap : shares_.value().overlaps())
    terms.push_back(overlap.share * term(overlap.node));
  std::vector<double> sums(coarse_.size());
  to_cells_.store(terms, sums, MPI_SUM);
  return sums;
}

void GridMeans::replace(std::span<const double> values, std::span<const double> weights,
                        std::span<double> cells) const {
  if (!shares_) return;
  const std::vector<double> masses = totals([&](std::size_t i) { return weights[i] * values[i]; });
  const std::vector<double> sizes = totals([&](std::size_t i) { return weights[i]; });
  for (std::size_t c = 0; c < cells.size(); ++c) {
    if (coarse_[c] != 0) cells[c] = sizes[c] != 0 ? masses[c] / sizes[c] : 0;
  }
}

Samples values_at(const Interpolator& interpolator, std::span<const std::span<const double>> fields,
                  const Interpolator::Request& request) {
  const Interpolator::Result found = interpolator.evaluate(fields, request);
  Samples values(fields.size(), std::vector<double>(request.points.size()));
  for (std::size_t k = 0; k < fields.size(); ++k) {
    for (std::size_t i = 0; i < request.points.size(); ++i) {
      values[k][i] = found.value(i, k);
      if (request.bounds)
        values[k][i] = std::min(std::max(values[k][i], found.low(i, k)), found.high(i, k));
    }
  }
  return values;
}

void match_total(MPI_Comm comm, std::span<const double> weights, std::span<double> values,
                 double total) {
  std::array<Sum, 2> sums;
  for (std::size_t i = 0; i < values.size(); ++i) {
    sums[0].add(weights[i] * values[i]);
    sums[1].add(weights[i] * std::abs(values[i]));
  }
  reduce_in_place(comm, sums);
  if (sums[1].value() == 0) return;
  const double share = (total - sums[0].value()) / sums[1].value();
  for (double& value : values) value += share * std::abs(value);
}

}  // namespace spindrift
