#pragma once

#include <array>
#include <optional>
#include <vector>

namespace spindrift {

/// C¹ cubic interpolation between unevenly spaced knots. The slope at a knot is that of the
/// parabola through it and its neighbours, so the first and last knots only lend their values.
class CubicAxis {
 public:
  CubicAxis() = default;
  /// At least four, ascending.
  explicit CubicAxis(std::vector<double> knots);

  /// The weights of four knots from `first`.
  struct Stencil {
    std::size_t first;
    std::array<double, 4> weights;
  };
  Stencil at(double x) const;

  /// The same in single precision and constant time, for inner loops.
  using Quad = float __attribute__((vector_size(16)));
  int locate(float x, Quad& weights) const {
    const float place = (x - start_) * buckets_per_unit_;
    const float above = place > 0 ? place : 0;
    int first = buckets_[static_cast<int>(above < last_bucket_ ? above : last_bucket_)];
    first += x > cells_[first].end ? 1 : 0;
    while (x > cells_[first].end) ++first;
    const Cell& cell = cells_[first];
    const float s = (x - cell.begin) * cell.inverse_width;
    weights = cell.powers[0] + s * (cell.powers[1] + s * (cell.powers[2] + s * cell.powers[3]));
    return first;
  }

  /// With even knots, the cell of x is the whole part of scale·x + offset. That does not hold in
  /// so many `odd_cells` at each end, as where rows stop half a step short of the poles.
  struct Even {
    float scale;
    float offset;
    int last_cell;
    int odd_cells;
  };
  std::optional<Even> even() const { return even_; }

 private:
  /// For each power of the position within a cell, its share in the four weights.
  std::array<std::array<double, 4>, 4> polynomial(std::size_t first) const;

  struct Cell {
    Quad powers[4];
    float begin;
    float end;
    float inverse_width;
  };

  std::vector<double> knots_;
  std::optional<Even> even_;
  std::vector<Cell> cells_;
  /// The cell at the start of each of many equal intervals.
  std::vector<int> buckets_;
  float start_ = 0;
  float buckets_per_unit_ = 0;
  float last_bucket_ = 0;
};

}  // namespace spindrift
