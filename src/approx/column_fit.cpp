#include <algorithm>
#include <vector>

#include "approx/column_spline.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "approx/column_fit.cpp"
#include <hwy/foreach_target.h>

#include "approx/dense-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

// The B-splines sum to 1, so the first value can be taken out. A constant then stays exact.
void fit_columns(const std::vector<double>& shares, int levels, const double* values,
                 double* coefficients, std::size_t columns) {
  // A level's share in a coefficient falls by more than half with each level between them, so
  // beyond this many it is below rounding.
  constexpr int farthest = 62;
  constexpr int strip = 48 / lanes;
  const int size = levels + 4;
  const int packs = static_cast<int>(shares.size()) / levels / lanes;
  std::vector<double> memory(static_cast<std::size_t>(tile_height) * (packs * lanes + levels));
  const Grid sums = Grid::rows_of(memory.data(), packs);
  const Grid lacks{sums.at(tile_height, 0), levels, 1};
  // The view is not written through.
  const Grid matrix = Grid::rows_of(const_cast<double*>(shares.data()), packs);
  for (std::size_t first = 0; first < columns; first += tile_height) {
    const int rows = static_cast<int>(std::min<std::size_t>(tile_height, columns - first));
    for (int i = 0; i < rows; ++i, values += levels) {
      for (int k = 0; k < levels; ++k) lacks.at(i, 0)[k] = values[0] - values[k];
    }
    sums.clear(rows, packs);
    for (int j = 0; j < packs; j += strip) {
      const int lowest = std::max(j * lanes - farthest, 1);
      const int beyond = std::min((j + strip) * lanes + farthest, levels);
      subtract_product(sums.from(0, j), SharedGrid{lacks.from(0, lowest)}, matrix.from(lowest, j),
                       rows, std::min(strip, packs - j), beyond - lowest);
    }
    for (int i = 0; i < rows; ++i, coefficients += size) {
      const double base = *(values - (rows - i) * levels);
      for (int j = 0; j < size; ++j) coefficients[j] = sums.at(i, 0)[j] + base;
    }
  }
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(fit_columns);

void ColumnSpline::fit(const double* values, double* coefficients, std::size_t columns) const {
  HWY_DYNAMIC_DISPATCH(fit_columns)
  (shares_, static_cast<int>(levels_), values, coefficients, columns);
}

}  // namespace spindrift
#endif
