#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "spindrift/geometry/levels.hpp"

namespace spindrift {

/// The part of a column over which a value is wanted, in the coordinate of its ColumnSpline.
struct ColumnPart {
  double bottom;
  double top;
  /// For a LayerSpline: how much of the spline's shape counts in the layer where each end lies.
  float bottom_detail = 1;
  float top_detail = 1;
};

/// A spline through a column's values, in B-splines. Any value that it gives is a weighted sum of
/// a few consecutive coefficients.
class ColumnSpline {
 public:
  /// The `count` coefficients from `first` on that count in a part, and the levels around it, whose
  /// values bound the result.
  struct Support {
    int first;
    int count;
    int lowest;
    int highest;
  };

  virtual ~ColumnSpline() = default;

  std::size_t levels() const { return levels_; }
  /// The number of coefficients in a column.
  std::size_t size() const { return levels_ + 4; }

  /// Turns a value for each level into size() coefficients, in so many columns one after another.
  void fit(const double* values, double* coefficients, std::size_t columns = 1) const;

  /// The point at a pressure.
  virtual ColumnPart part_at(double pressure) const = 0;
  virtual Support support(const ColumnPart& part) const = 0;
  /// Gives a weight to each coefficient of the part's support.
  virtual void weigh(const ColumnPart& part, const Support& support, double* weights) const = 0;

 protected:
  explicit ColumnSpline(std::size_t count) : levels_(count) {}

  /// Takes size() linear conditions on the coefficients, row after row. The first give the values
  /// at the levels, and the last four give 0.
  void solve_for(const std::vector<double>& conditions);

 private:
  std::size_t levels_;
  /// For each level in turn, its share in every coefficient. Zeros pad each row to a multiple of 8.
  std::vector<double> shares_;
};

/// The natural quintic spline in log p through values at the levels, for smooth fields such as a
/// wind. It is of sixth order inside and reproduces quadratics everywhere. It reaches half a
/// spacing beyond the outer levels, and is constant from there on. It is null for a single level.
std::shared_ptr<const ColumnSpline> point_spline(const Levels& levels);

}  // namespace spindrift
