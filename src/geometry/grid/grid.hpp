#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>

#include "geometry/grid/axis.hpp"
#include "geometry/regular_grid.hpp"

namespace spindrift {

inline constexpr double most_grid_points = 3e8;

/// A file's latitude-longitude grid, put in order. Where it ends short of covering the globe it is
/// *open*, and has so many more columns or rings, the *ghosts*. They repeat its last, so that a
/// cubic needs no other form there.
struct GridLines {
  static constexpr std::size_t ghosts = 3;

  /// From coordinates in degrees, in any order. Throws if they have a gap.
  GridLines(std::span<const double> lon, std::span<const double> lat, const std::string& label);

  /// Distinct and ascending, in radians: longitudes from -π or from the western edge, and the
  /// *rings*, which leave out poles.
  std::vector<double> lons;
  std::vector<double> lats;
  /// Where the file has each of those, and the south and north poles.
  std::vector<std::size_t> columns;
  std::vector<std::size_t> rows;
  std::array<std::optional<std::size_t>, 2> pole_rows;

  /// Whether it is open to the west and the east; and to the south, and to the north.
  bool open_sides = false;
  std::array<bool, 2> open_ends{};

  bool is_global() const { return !open_sides && !open_ends[0] && !open_ends[1]; }
  /// The longitudes and the rings without the ghosts.
  std::span<const double> own_lons() const;
  std::span<const double> own_lats() const;
  /// What it covers.
  LonLatBox box() const;

  std::size_t size() const { return lons.size() * lats.size(); }
  /// The finer of the mean steps in longitude and latitude, in radians.
  double spacing() const;
  /// Whether the rings and longitudes agree, to single precision.
  bool matches(const GridLines& other) const;

 private:
  void add_ghosts();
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

  /// Beyond an open side a place is *held*: it takes the values at the first ghosts. These are the
  /// least and greatest angles that are not.
  const std::array<double, 2>& lon_limits() const { return lon_limits_; }
  const std::array<double, 2>& lat_limits() const { return lat_limits_; }
  bool holds() const { return holds_; }
  /// The stencils of any place, in radians.
  CubicAxis::Stencil lon_stencil(double lon) const;
  CubicAxis::Stencil lat_stencil(double lat) const {
    return lat_axis_.at(std::clamp(lat, lat_limits_[0], lat_limits_[1]));
  }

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
  bool holds_;
  std::array<double, 2> lon_limits_{-pi, pi};
  std::array<double, 2> lat_limits_{-pi / 2, pi / 2};
  CubicAxis lon_axis_;
  CubicAxis lat_axis_;
  std::vector<CubicAxis::Stencil> opposites_;
  /// Each column's share of a ring.
  std::vector<double> shares_;
};

}  // namespace spindrift
