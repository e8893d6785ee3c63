#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "geometry/sphere.hpp"

namespace spindrift {

/// West, east, south and north, in degrees. The east is beyond the west, and may be beyond 180.
using LonLatBox = std::array<double, 4>;

/// Square cells in longitude and latitude. Rows run east, and the first is the southmost. It is the
/// whole globe from 180°W, or a part of that.
struct RegularGrid {
  std::int64_t rows = 0;
  std::int64_t columns = 2 * rows;
  /// The rows that there would be from pole to pole.
  std::int64_t divisions = rows;
  /// Where it begins among the whole globe's cells. Its columns may go on past 180°E.
  std::int64_t first_row = 0;
  std::int64_t first_column = 0;

  /// The cells of a global grid that overlap a box, or all of them.
  static RegularGrid over(std::int64_t divisions, const std::optional<LonLatBox>& box);

  bool is_global() const { return rows == divisions && columns == 2 * divisions; }
  /// The side of a cell, in radians.
  double spacing() const { return pi / static_cast<double>(divisions); }
  /// In degrees. Whole indices give the centres of cells.
  double lon(double column) const {
    return degrees(column + static_cast<double>(first_column)) - 180;
  }
  double lat(double row) const { return degrees(row + static_cast<double>(first_row)) - 90; }
  LonLatBox box() const;
  bool contains(Point x) const;
  /// Of a cell on the unit sphere.
  double area(std::int64_t row) const;
  /// The same region, with each cell cut into so many on a side.
  RegularGrid refined(std::int64_t parts) const {
    return {parts * rows, parts * columns, parts * divisions, parts * first_row,
            parts * first_column};
  }

  friend bool operator==(const RegularGrid&, const RegularGrid&) = default;

 private:
  double degrees(double index) const {
    return (index + 0.5) * 180 / static_cast<double>(divisions);
  }
};

/// A box as a user gives it, whose east may be less than its west. Throws, naming the option,
/// unless it is one.
LonLatBox checked_box(const char* option, LonLatBox given);

}  // namespace spindrift
