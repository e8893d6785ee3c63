#pragma once

#include <cstdint>
#include <vector>

#include "geometry/sphere.hpp"
#include "parallel/packet.hpp"

namespace spindrift {

/// Which cells of a latitude-longitude grid are land. Beyond the grid, its outer cells go on.
/// Every rank holds all of it, at a byte for each cell.
class Land {
 public:
  Land() = default;
  /// `lons` and `lats` are the cells' edges, ascending and in radians. `is_land` goes row after
  /// row. So many of these cells make one of the currents' own, along each axis.
  Land(std::vector<double> lons, std::vector<double> lats, const std::vector<char>& is_land,
       int fineness);

  void pass(Packet& packet) { packet(lons_, lats_, clearances_, sides_, fineness_); }

  bool empty() const { return clearances_.empty(); }
  bool covers(Point x) const { return clearance_at(spot_of(x)) == 0; }
  /// Whether a point is within one of the currents' cells of land.
  bool is_near(Point x) const { return clearance_at(spot_of(x)) <= fineness_; }
  /// No land is nearer than this, in radians. It is 0 beside the coast.
  double clearance(Point x) const { return clearance(spot_of(x)); }
  /// The shorter side of the cells at a point, in radians.
  double side_at(Point x) const { return sides_[row_of(spot_of(x))]; }

  /// A quick test, which may say no in doubt, of whether no land is as near to `from` as `to` is.
  bool is_clear(Point from, Point to) const;
  /// Whether the straight way between two points enters land.
  bool parts(Point from, Point to) const;
  /// Where that way ends if it runs along any coast that it meets, as a current does.
  Point slide(Point from, Point to) const { return go(from, to, 0); }
  /// Where it ends if a coast mirrors it, which keeps a diffusing tracer even.
  Point bounce(Point from, Point to) const { return go(from, to, -1); }

 private:
  /// A column and a row, with their fractions.
  using Spot = std::array<double, 2>;

  Spot spot_of(Point x) const;
  Spot spot_at(double lon, double lat) const;
  Point point_at(Spot spot) const;
  bool wraps() const { return lons_.back() - lons_[0] > 2 * pi - 1e-9; }
  std::size_t row_of(Spot spot) const;
  int clearance_at(Spot spot) const;
  double clearance(Spot spot) const;
  /// Moves `spot` by `way`. At a coast, the rest of the way across it is multiplied by `turn`.
  /// Returns whether it met one.
  bool walk(Spot& spot, Spot way, double turn) const;
  /// The way between two spots, the short way round.
  Spot way_between(Spot from, Spot to) const;
  Point go(Point from, Point to, double turn) const;

  std::vector<double> lons_;
  std::vector<double> lats_;
  /// For each cell, how many cells away the nearest land is, diagonally too. It is 0 on land.
  std::vector<std::uint8_t> clearances_;
  /// For each row, the shorter side of its cells.
  std::vector<double> sides_;
  int fineness_ = 1;
};

}  // namespace spindrift
