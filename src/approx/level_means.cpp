#include "approx/level_means.hpp"

#include <algorithm>
#include <cmath>

namespace spindrift {

// With gaps h in log p, an exchange of h²/24 times the slope is exact for a parabola on even
// levels. Uneven ones take their least gap, since more would magnify the overshoots at a sharp
// edge.
LevelMeans::LevelMeans(const Levels& levels) : below_(levels.count()), above_(levels.count()) {
  const std::span<const double> p = levels.pressures();
  double least = HUGE_VAL;
  for (std::size_t k = 1; k < p.size(); ++k) least = std::min(least, std::log(p[k - 1] / p[k]));
  for (std::size_t k = 1; k < p.size(); ++k) {
    const double gap = std::log(p[k - 1] / p[k]);
    const double exchange = levels.edges()[k] * least * least / (24 * gap);
    above_[k - 1] = exchange / levels.thickness(k - 1);
    below_[k] = exchange / levels.thickness(k);
  }
}

void LevelMeans::to_means(std::span<double> column) const {
  double lower = 0;
  for (std::size_t k = 0; k < column.size(); ++k) {
    const double upper = k + 1 < column.size() ? column[k + 1] - column[k] : 0;
    column[k] += above_[k] * upper - below_[k] * lower;
    lower = upper;
  }
}

// Thomas's algorithm, written in differences so that a constant stays exact.
void LevelMeans::to_values(std::span<const std::span<double>> tracer) const {
  std::vector<double> shares(tracer.size());
  const auto repel = [&](std::size_t k, std::size_t from, double share) {
    for (std::size_t i = 0; i < tracer[k].size(); ++i)
      tracer[k][i] += share * (tracer[k][i] - tracer[from][i]);
  };
  for (std::size_t k = 0; k < tracer.size(); ++k) {
    const double lower = k > 0 ? below_[k] * (1 + shares[k - 1]) : 0;
    if (k > 0) repel(k, k - 1, lower / (1 - lower));
    shares[k] = above_[k] / (1 - lower - above_[k]);
  }
  for (std::size_t k = tracer.size() - 1; k-- > 0;) repel(k, k + 1, shares[k]);
}

}  // namespace spindrift
