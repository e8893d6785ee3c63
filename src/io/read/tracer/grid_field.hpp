#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/grid/grid.hpp"
#include "io/read/shared_slice.hpp"
#include "io/read/tracer/placing.hpp"

namespace spindrift::input {

/// A slice on a grid, shared out among the ranks, that can be sampled anywhere.
class GridField {
 public:
  /// Reads the slice, and throws if it has gaps in the domain. Collective.
  GridField(MPI_Comm comm, const TracerSlice& slice, const Domain& domain, Spread& spread);

  const GridLines& lines() const { return lines_; }

  /// Bicubic, and kept within the range of the four points round each of this rank's points.
  /// Collective.
  std::vector<double> at(std::span<const Point> points) const;

 private:
  /// Marks the gaps as NaN. Throws if the air of the domain has one.
  void fill_unused(const Places& places, const Domain& domain, const std::string& label);
  /// Where the file has a point of a ring, by its padded column.
  std::size_t index_of(std::size_t ring, std::size_t column) const {
    return lines_.rows[ring] * width_ + columns_[column];
  }
  /// The file's rows that a pole's padding comes from: the two nearest rings, and the pole's own.
  std::array<std::size_t, 3> cap_rows(bool north) const;
  /// The outermost padded row, and then the pole's.
  std::vector<double> padding(const SharedSlice::Excerpt& values, bool north) const;

  GridLines lines_;
  PaddedGrid grid_;
  std::size_t width_;
  /// The file's column for each padded one.
  std::vector<std::size_t> columns_;
  SharedSlice slice_;
};

}  // namespace spindrift::input
