#pragma once

#include <mpi.h>

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "geometry/cell_means.hpp"
#include "geometry/regular_grid.hpp"
#include "operators/interpolator.hpp"
#include "parallel/halo.hpp"

namespace spindrift {

/// Gives a field at this rank's points, which may be anywhere. Collective.
using Interpolant = std::function<std::vector<double>(std::span<const Point>)>;

/// For each of several fields, its values at some points.
using Samples = std::vector<std::vector<double>>;
/// Gives several fields at this rank's points. Collective.
using PointSampler = std::function<Samples(std::span<const Point>)>;

/// Gives each level of one of some tracers as means over cells, on this rank's even share of a
/// grid's rows. Collective.
using CellSampler = std::function<Samples(const RegularGrid&, std::size_t tracer)>;

/// What particles know between the nodes. Those that a run does not have are empty.
struct CellSamplers {
  CellSampler tracers{};
  CellSampler deposits{};
  CellSampler integrals{};
  CellSampler density{};
  /// The particles of a tracer, and the divisions of the grids that its deposit and its integral
  /// are kept on. Nothing finer is worth drawing.
  std::int64_t particles = 0;
  std::int64_t deposit_divisions = 0;
  std::int64_t integral_divisions = 0;
};

/// Interpolates fields. If the request is for bounds, values are clipped to the range of the
/// nearest nodes, so that interpolation adds no extrema. Collective.
Samples values_at(const Interpolator& interpolator, std::span<const std::span<const double>> fields,
                  const Interpolator::Request& request);

/// The centres of the cells in this rank's even share of a grid's rows.
Buffer<Point> own_centres(MPI_Comm comm, const RegularGrid& grid);

/// Each of a sampler's fields on this rank's even share of the grid's rows. It is asked for fewer
/// points at once if each has many `levels`. Collective.
Samples sample_on_grid(MPI_Comm comm, const PointSampler& sampler, RegularGrid grid,
                       std::size_t levels = 1);

/// The means of fields over those cells of a grid that are coarser than the nodes in them, where a
/// sample at the centre could miss a plume. A node's value holds throughout its Voronoi cell.
class GridMeans {
 public:
  /// Collective.
  GridMeans(const Cloud& cloud, RegularGrid grid);

  /// Whether every cell has a mean, on every rank.
  bool covers_all() const { return covers_all_; }
  /// Puts the means, for these weights of the nodes, among the `cells` of this rank's even share of
  /// the rows. Collective.
  void replace(std::span<const double> values, std::span<const double> weights,
               std::span<double> cells) const;

 private:
  /// For each cell, the sum over its nodes of `term(node)` times their share in it. Collective.
  std::vector<double> totals(const std::function<double(std::size_t)>& term) const;

  std::optional<CellMeans> shares_;
  Halo to_cells_;
  std::vector<char> coarse_;
  bool covers_all_ = false;
};

/// Brings Σ weight·value to `total`. Each value changes in proportion to its size, so zeros stay.
/// Collective.
void match_total(MPI_Comm comm, std::span<const double> weights, std::span<double> values,
                 double total);

}  // namespace spindrift
