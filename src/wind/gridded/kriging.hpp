#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/grid/grid.hpp"
#include "operators/interpolator.hpp"
#include "wind/gridded/window.hpp"

namespace spindrift {

/// The x, y and z of a vector at each of this rank's nodes, and perhaps then a scalar.
using NodeFields = std::vector<std::vector<double>>;

/// Gives the vector's eastward component at the rings of this rank's window, then its northward
/// one, and then any scalar. Collective.
void krige_to_window(MPI_Comm comm, const Interpolator& interpolator, const NodeFields& fields,
                     const GridLines& lines, const GridWindow& window, std::span<float> values);

/// Carries the records of a wind on scattered nodes to a grid that is at least as fine.
/// Trajectories then sample that grid with no communication, many times faster than they could
/// krige.
class NodesToGrid {
 public:
  /// Collective.
  explicit NodesToGrid(const Cloud& cloud);

  const GridLines& grid() const { return lines_; }

  /// `given` has the eastward and northward wind, and any ω, at each of the rows that this rank
  /// gave to the cloud. A wind that is NaN takes the wind around it, if there is any. Returns the
  /// share of all rows that have none. Collective.
  double fill_gaps(std::span<Buffer<float>> given) const;
  /// Carries such components, with no gaps, to a window. Collective.
  void carry(std::span<const Buffer<float>> given, const GridWindow& window,
             std::span<float> values) const;

 private:
  /// Cartesian components are smooth over the poles, and the same in each copy of a repeated node.
  std::vector<Point> vectors_of(std::span<const Buffer<float>> given) const;
  void fill_rows(std::span<Point> winds) const;

  Cloud cloud_;
  GridLines lines_;
  Interpolator interpolator_;
};

}  // namespace spindrift
