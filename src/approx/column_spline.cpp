#include "approx/column_spline.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>

namespace spindrift {
namespace {

/// The n-th derivative of uᵐ.
double derivative(int m, int n, double u) {
  double value = n <= m ? std::pow(u, m - n) : 0;
  for (int k = 0; k < n; ++k) value *= m - k;
  return value;
}

constexpr int width = 6;

class PointSpline : public ColumnSpline {
 public:
  explicit PointSpline(const Levels& levels)
      : ColumnSpline(levels.count()),
        pressures_(levels.pressures().begin(), levels.pressures().end()) {
    const int count = static_cast<int>(pressures_.size());
    for (const double pressure : pressures_) heights_.push_back(-std::log(pressure));
    for (int i = 0; i + 1 < count; ++i) pieces_.push_back(piece(i));

    std::vector<double> conditions(size() * size());
    int row = 0;
    const auto require = [&](int level, int order) {
      const int i = std::min(level, count - 2);
      for (int m = 0; m < width; ++m) {
        for (int j = 0; j < width; ++j)
          conditions[row * size() + i + j] += pieces_[i][m][j] * derivative(m, order, level - i);
      }
      ++row;
    };
    for (int level = 0; level < count; ++level) require(level, 0);
    // The third and fourth derivatives vanish at the ends. Two levels determine only a line.
    for (const int level : {0, count - 1}) {
      require(level, 3);
      require(level, count > 2 ? 4 : 2);
    }
    solve_for(conditions);
  }

  ColumnPart part_at(double pressure) const override { return {pressure, pressure}; }

  Support support(const ColumnPart& part) const override {
    // A bisection with no branch to mispredict.
    int first = 0;
    for (int left = static_cast<int>(pieces_.size()); left > 1; left -= left / 2)
      first += pressures_[first + left / 2] >= part.bottom ? left / 2 : 0;
    return {first, width, first, first + 1};
  }

  void weigh(const ColumnPart& part, const Support& support, double* weights) const override {
    const double below = heights_[support.first];
    const double way = (-std::log(part.bottom) - below) / (heights_[support.first + 1] - below);
    const double u = std::clamp(way, -0.5, 1.5);
    const Piece& powers = pieces_[support.first];
    std::array<double, width> sums = powers[width - 1];
    for (int m = width - 2; m >= 0; --m) {
      for (int j = 0; j < width; ++j) sums[j] = sums[j] * u + powers[m][j];
    }
    std::ranges::copy(sums, weights);
  }

 private:
  /// Entry [m][j] multiplies the m-th power of the way through an interval, for its j-th B-spline.
  using Piece = std::array<std::array<double, width>, width>;

  // The recurrence of Cox and de Boor, on polynomials. The knots go on evenly beyond the outer
  // levels.
  Piece piece(int interval) const {
    const int last = static_cast<int>(heights_.size()) - 1;
    const auto knot = [&](int k) {
      const int i = std::clamp(k, 0, last - 1);
      const double height = heights_[i] + (k - i) * (heights_[i + 1] - heights_[i]);
      return (height - heights_[interval]) / (heights_[interval + 1] - heights_[interval]);
    };
    Piece splines{};
    splines[0][0] = 1;
    for (int degree = 1; degree < width; ++degree) {
      Piece raised{};
      for (int j = 0; j < degree; ++j) {
        const double left = knot(interval + 1 + j - degree);
        const double right = knot(interval + 1 + j);
        for (int m = 0; m < degree; ++m) {
          const double term = splines[m][j] / (right - left);
          raised[m][j] += right * term;
          raised[m + 1][j] -= term;
          raised[m][j + 1] -= left * term;
          raised[m + 1][j + 1] += term;
        }
      }
      splines = raised;
    }
    return splines;
  }

  std::vector<double> pressures_;
  /// -log p at each level.
  std::vector<double> heights_;
  std::vector<Piece> pieces_;
};

}  // namespace

void ColumnSpline::solve_for(const std::vector<double>& conditions) {
  const auto n = static_cast<Eigen::Index>(size());
  const Eigen::MatrixXd system =
      Eigen::Map<const Eigen::MatrixXd>(conditions.data(), n, n).transpose();
  const Eigen::MatrixXd inverse = system.partialPivLu().inverse();
  const std::size_t stride = (size() + 7) / 8 * 8;
  shares_.assign(stride * levels(), 0.0);
  for (std::size_t k = 0; k < levels(); ++k)
    std::copy_n(inverse.data() + k * size(), size(), &shares_[k * stride]);
}

std::shared_ptr<const ColumnSpline> point_spline(const Levels& levels) {
  return levels.has_pressure() ? std::make_shared<PointSpline>(levels) : nullptr;
}

}  // namespace spindrift
