#include "approx/layer_spline.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace spindrift {
namespace {

/// The means over a layer of the five quartic B-splines that reach into it.
constexpr std::array<double, 5> layer_means{1 / 120.0, 26 / 120.0, 66 / 120.0, 26 / 120.0,
                                            1 / 120.0};

/// A layer keeps all its detail if it is at most so many times as thick as its neighbours. Without
/// a limit, waves were found to grow in steady flows on lists such as 1000, 975, 950, 850 and 500
/// hPa.
constexpr double even_enough = 2;

/// Adds `scale` times their integrals over the lowest share u of the layer, at this detail.
void add_integrals(double u, double detail, double scale, double* weights) {
  const double v = 1 - u;
  const std::array<double, 5> integrals{
      1 - v * v * v * v * v, u * (55 + u * (-30 + u * (-10 + u * (15 - 4 * u)))),
      u * (55 + u * (30 + u * (-10 + u * (-15 + 6 * u)))),
      u * (5 + u * (10 + u * (10 + u * (5 - 4 * u)))), u * u * u * u * u};
  for (int j = 0; j < 5; ++j)
    weights[j] += scale * (detail * (1 / 120.0) * integrals[j] + (1 - detail) * u * layer_means[j]);
}

}  // namespace

LayerSpline::LayerSpline(const Levels& levels)
    : ColumnSpline(levels.count()), edges_(levels.edges().begin(), levels.edges().end()) {
  const std::size_t count = levels.count();
  const std::size_t n = size();
  std::vector<double> conditions(n * n);
  for (std::size_t k = 0; k < count; ++k) {
    std::ranges::copy(layer_means, &conditions[k * n + k]);
    const double thinner =
        std::min(levels.thickness(k > 0 ? k - 1 : k), levels.thickness(std::min(k + 1, count - 1)));
    details_.push_back(std::min(1.0, even_enough * thinner / levels.thickness(k)));
  }
  std::size_t row = count;
  using Pair = std::array<std::size_t, 2>;
  for (const auto [outer, inner] : {Pair{0, 3}, {1, 2}, {n - 1, n - 4}, {n - 2, n - 3}}) {
    conditions[row * n + outer] = 1;
    conditions[row++ * n + inner] = -1;
  }
  solve_for(conditions);
}

double LayerSpline::height_of(double pressure) const {
  std::size_t k = 0;
  for (std::size_t left = levels(); left > 1; left -= left / 2)
    k += edges_[k + left / 2] >= pressure ? left / 2 : 0;
  return static_cast<double>(k) +
         std::clamp((edges_[k] - pressure) / (edges_[k] - edges_[k + 1]), 0.0, 1.0);
}

ColumnPart LayerSpline::part_between(double bottom, double top) const {
  const double low = height_of(bottom);
  const double high = height_of(top);
  return {low, high, static_cast<float>(details_[layer_of(low)]),
          static_cast<float>(details_[layer_of(high)])};
}

ColumnPart LayerSpline::upright(ColumnPart part) const {
  constexpr double thinnest = 1e-3;
  if (part.top < part.bottom) part = {part.top, part.bottom, part.top_detail, part.bottom_detail};
  if (part.top - part.bottom >= thinnest) return part;
  const double end = layer_of(part.bottom) + 1;
  const double bottom = std::min(part.bottom, end - thinnest);
  return {bottom, bottom + thinnest, part.bottom_detail, part.bottom_detail};
}

ColumnSpline::Support LayerSpline::support(const ColumnPart& part) const {
  const ColumnPart ends = upright(part);
  const int first = layer_of(ends.bottom);
  const int last = layer_of(ends.top);
  // A part within one layer has a slope, so the level that it leans toward bounds it too.
  const double middle = (ends.bottom + ends.top) / 2;
  return {first, last - first + 5, std::min(first, layer_of(std::max(middle - 0.5, 0.0))),
          std::max(last, layer_of(middle + 0.5))};
}

void LayerSpline::weigh(const ColumnPart& part, const Support& support, double* weights) const {
  const ColumnPart ends = upright(part);
  const int first = support.first;
  const int last = first + support.count - 5;
  const double scale = 1 / (pressure_at(ends.bottom) - pressure_at(ends.top));
  const auto share = [&](int k) { return scale * (edges_[k] - edges_[k + 1]); };
  std::fill_n(weights, support.count, 0.0);
  for (int k = first; k < last; ++k) {
    for (int j = 0; j < 5; ++j) weights[k - first + j] += share(k) * layer_means[j];
  }
  add_integrals(ends.bottom - first, ends.bottom_detail, -share(first), weights);
  add_integrals(ends.top - last, ends.top_detail, share(last), weights + (last - first));
}

}  // namespace spindrift
