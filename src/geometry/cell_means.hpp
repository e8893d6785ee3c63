#pragma once

#include <span>
#include <string>
#include <vector>

#include "parallel/sum.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// Averages values on a latitude-longitude grid over each node's Voronoi cell. A value stands for
/// the whole of its grid box, so a source in one box is never missed. Outside a regional grid the
/// values are 0.
class CellMeans {
 public:
  /// The axes are in degrees, in the order of the values, which come row after row of latitude.
  /// `label` names the grid in messages. Collective.
  CellMeans(const Cloud& cloud, std::span<const double> lons, std::span<const double> lats,
            const std::string& label);

  /// A box's area on the unit sphere. It is 0 for a column that repeats another.
  double area(std::size_t box) const { return heights_[box / width_] * widths_[box % width_]; }
  /// The integral over the unit sphere of the values from box `first` on.
  Sum integral(std::size_t first, std::span<const double> values) const;

  /// The share of a node's cell that lies in one box. A cell's mean is the sum of its shares times
  /// the boxes' values.
  struct Overlap {
    std::size_t node;
    std::size_t box;
    double share;
  };
  std::span<const Overlap> overlaps() const { return overlaps_; }

 private:
  /// The part of an axis for which the values at `index` stand.
  struct Band {
    double low;
    double high;
    std::size_t index;
  };

  static std::vector<Band> bands_of(std::span<const double> degrees, bool longitudes);
  void add_cell(std::size_t node, Point centre, std::span<const Point> corners);

  std::size_t width_;
  /// Of each column and row, such that their product is a box's area.
  std::vector<double> widths_;
  std::vector<double> heights_;
  /// Ascending, in radians. Columns lie between 0 and 2π.
  std::vector<Band> columns_;
  std::vector<Band> rows_;
  std::vector<Overlap> overlaps_;
};

}  // namespace spindrift
