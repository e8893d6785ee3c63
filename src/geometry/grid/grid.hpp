#pragma once

#include <optional>
#include <span>
#include <string>

#include "geometry/grid/axis.hpp"

namespace spindrift {

inline constexpr double most_grid_points = 3e8;

/// A file's global latitude-longitude grid, put in order.
struct GridLines {
  /// From coordinates in degrees, in any order. Throws unless they cover the globe.
  GridLines(std::span<const double> lon, std::span<const double> lat, const std::string& label);

  /// Distinct and ascending, in radians: longitudes from -π, and the *rings*, which leave out
  /// poles.
  std::vector<double> lons;
  std::vector<double> lats;
  /// Where the file has each of those, and the south and north poles.
  std::vector<std::size_t> columns;
  std::vector<std::size_t> rows;
  std::array<std::optional<std::size_t>, 2> pole_rows;

  std::size_t size() const { return lons.size() * lats.size(); }
  /// The finer of the mean steps in longitude and latitude, in radians.
  double spacing() const;
  /// Whether the rings and longitudes agree, to single precision.
  bool matches(const GridLines& other) const;
};

/// The layout for bicubic interpolation. A padded array has two more columns on each side, which
/// wrap round, and two more rows at each end: the pole, and the nearest ring seen from across it.
class PaddedGrid {
 public:
  explicit PaddedGrid(const GridLines& lines);

  std::size_t width() const { return lons_.size() + 4; }
  std::size_t size() const { return width() * (lats_.size() + 4); }
  /// Their stencils count padded columns and rows.
  const CubicAxis& lon_axis() const { return lon_axis_; }
  const CubicAxis& lat_axis() const { return lat_axis_; }

  // These take padded rows of float or double, with `depth` numbers at each point.

  /// A smooth field's value at a pole, to fourth order, from the nearest ring and the next.
  template <class T>
  double pole_value(std::array<const T*, 2> rings, std::size_t depth, bool north) const;

  /// Fills one component of the outermost row and of the pole's, given the nearest ring.
  template <class T>
  void pad_pole(const T* ring, std::array<T*, 2> padding, std::size_t depth, double pole) const;

 private:
  std::vector<double> lons_;
  std::vector<double> lats_;
  CubicAxis lon_axis_;
  CubicAxis lat_axis_;
  std::vector<CubicAxis::Stencil> opposites_;
  /// Each column's share of a ring.
  std::vector<double> shares_;
};

}  // namespace spindrift
