#pragma once

#include "geometry/border.hpp"
#include "io/data_file.hpp"
#include "support/buffer.hpp"

namespace spindrift::input {

/// A latitude-longitude grid laid over a lattice, and finer than it. Values are moved onto it as
/// they are read, so all that follows needs only the one kind of grid. Beyond the lattice, its
/// points take the values at the nearest edge.
class Overlay {
 public:
  /// It has about `fineness` points to each of the lattice's, along each axis. `label` names the
  /// variable in messages.
  Overlay(Lattice lattice, double fineness, const std::string& label);

  /// Its axes, and the lattice's edges. There are none of those if it covers the globe.
  const Places& places() const { return places_; }
  bool covers_globe() const { return places_.edges.empty(); }
  std::size_t lattice_size() const { return lattice_.points.size(); }

  // These take the lattice's values, and fill `to`, which has the grid's size.

  /// By cubics, or beside a missing value by lines. A point is missing if its nearest value is.
  void interpolate(std::span<const double> from, std::span<double> to);
  void take_nearest(std::span<const double> from, std::span<double> to);
  /// Keeps the total of a flux, which is given for each cell or else for each area.
  void share_out(std::span<const double> from, bool per_cell, std::span<double> to) const;
  /// The eastward or northward part of the lattice's x axis.
  void find_x_axis(bool northward, std::span<float> to);

 private:
  /// A column and a row of the lattice, with their fractions.
  struct Spot {
    float column;
    float row;
  };

  Point at(std::int64_t column, std::int64_t row) const {
    return lattice_.points[row * lattice_.columns + column];
  }
  /// How far the lattice goes in one step of columns, or of rows, at a point. It may be NaN.
  Point step_at(std::int64_t column, std::int64_t row, int axis) const;
  /// The index of a value. Columns wrap round if the lattice does.
  std::size_t index_of(std::int64_t column, std::int64_t row) const;
  Point point_of(std::size_t k) const;

  void drop_unplaced();
  void find_wrap();
  Loops find_edges() const;
  void lay_grid(double fineness, const std::string& label);
  /// Fills `spots_`, unless that is done.
  void locate();
  void locate_in(std::array<Point, 3> corners, std::array<Spot, 3> spots);
  void hold_beyond_edges();

  Lattice lattice_;
  std::int64_t rows_;
  /// Whether the columns go all the way round, and whether the first then follows the last. If it
  /// does not, they overlap.
  bool closed_ = false;
  bool wraps_ = false;
  Places places_;
  /// The grid's first longitude and latitude, and its steps, in radians.
  std::array<double, 2> origin_{};
  std::array<double, 2> steps_{};
  /// The unit vectors of its longitudes on the equator, and of its latitudes on the first meridian.
  std::vector<Point> outward_;
  std::vector<Point> upward_;
  Buffer<Spot> spots_;
};

}  // namespace spindrift::input
