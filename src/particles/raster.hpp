#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "geometry/regular_grid.hpp"
#include "operators/regrid.hpp"
#include "parallel/sum.hpp"
#include "particles/dots.hpp"

namespace spindrift {

/// This rank's part of the totals of some fields in the cells of a grid. It takes memory only where
/// dots have fallen, so a fine grid of a small plume is cheap. Dots outside the grid are dropped.
class Raster {
 public:
  Raster(RegularGrid grid, std::size_t fields) : grid_(grid), tiles_(fields) {}
  Raster(const Raster&) = delete;
  Raster& operator=(const Raster&) = delete;

  const RegularGrid& grid() const { return grid_; }

  void add(const Dots& dots);

  /// Calls `take(cell, totals)` with the totals of all ranks in some fields, for each cell of this
  /// rank's even share of a grid's rows that has any. Collective.
  void for_totals(MPI_Comm comm, const RegularGrid& target, std::size_t first_field,
                  std::size_t count,
                  const std::function<void(std::int64_t, std::span<const double>)>& take) const;

  /// The totals of all ranks for each unit of area, on this rank's even share of a grid's rows. On
  /// another grid than its own, a cell's total is taken as spread evenly over it. Collective.
  Samples means(MPI_Comm comm, const RegularGrid& target, std::size_t first_field,
                std::size_t count) const;

  /// A row of `width` numbers for each cell that has anything.
  static constexpr std::size_t width = 5;
  std::vector<double> save() const;
  /// Adds such rows, which may be of another grid. Throws if they are not sound.
  void restore(std::span<const double> rows, std::int64_t divisions);

 private:
  static constexpr std::int64_t side = 8;
  using Tile = std::array<Sum, side * side>;

  /// The row and the column are those of the whole globe.
  Sum& cell(std::size_t field, std::int64_t row, std::int64_t column);
  /// Calls `visit(row, column, total)` for each cell of a field that has anything.
  template <class Visit>
  void for_cells(std::size_t field, const Visit& visit) const;

  RegularGrid grid_;
  /// For each field, by the tile's row in the upper half of the key and its column in the lower.
  std::vector<std::unordered_map<std::uint64_t, Tile>> tiles_;

  /// Tiles that were used lately, which spare most dots the search.
  struct Recent {
    std::uint64_t key = 0;
    std::size_t field = 0;
    Tile* tile = nullptr;
  };
  std::vector<Recent> recent_ = std::vector<Recent>(2048);
};

}  // namespace spindrift
