#include "io/read/wind/coasts.hpp"

#include <algorithm>
#include <cmath>

namespace spindrift::input {
namespace {

/// The edges of the cells around the points of two axes, which may be one. `round` is the length
/// of a circle that they go round, or else 0.
std::vector<double> cell_edges(std::span<const double> first, std::span<const double> second,
                               double round) {
  std::vector<double> edges;
  const double start =
      first[0] - (round > 0 ? first[0] + round - first.back() : first[1] - first[0]) / 2;
  const double end =
      round > 0 ? start + round : first.back() + (first.back() - first[first.size() - 2]) / 2;
  for (const std::span<const double> axis : {first, second}) {
    for (std::size_t k = 1; k < axis.size(); ++k) edges.push_back((axis[k - 1] + axis[k]) / 2);
    if (round > 0) edges.push_back((axis.back() + axis[0] + round) / 2);
  }
  for (double& edge : edges) edge -= round > 0 ? round * std::floor((edge - start) / round) : 0;
  const double close = 0.05 * (end - start) / static_cast<double>(first.size());
  std::erase_if(edges, [&](double edge) { return edge < start + close || edge > end - close; });
  edges.insert(edges.end(), {start, end});
  std::ranges::sort(edges);
  edges.erase(
      std::unique(edges.begin(), edges.end(), [&](double a, double b) { return b - a < close; }),
      edges.end());
  return edges;
}

/// For each cell between some edges, the nearest of an axis's points. `period` is as `round` above.
std::vector<std::size_t> nearest_points(std::span<const double> edges, std::span<const double> axis,
                                        double period) {
  std::vector<std::size_t> nearest;
  for (std::size_t k = 1; k < edges.size(); ++k) {
    double middle = (edges[k - 1] + edges[k]) / 2;
    if (period > 0) middle -= period * std::floor((middle - axis[0]) / period);
    const std::size_t after = std::ranges::lower_bound(axis, middle) - axis.begin();
    const double next = after < axis.size() ? axis[after]
                        : period > 0        ? axis[0] + period
                                            : HUGE_VAL;
    nearest.push_back(after > 0 && middle - axis[after - 1] < next - middle ? after - 1
                                                                            : after % axis.size());
  }
  return nearest;
}

}  // namespace

Land find_land(const std::array<CurrentPart, 2>& current, bool staggered, int fineness) {
  const double round = current[0].lines.open_sides ? 0 : 2 * pi;
  std::vector<double> lons =
      cell_edges(current[0].lines.own_lons(), current[1].lines.own_lons(), round);
  std::vector<double> lats =
      cell_edges(current[0].lines.own_lats(), current[1].lines.own_lats(), 0);
  std::vector<char> is_land((lons.size() - 1) * (lats.size() - 1), staggered ? 1 : 0);
  // A model that starts from rest has zeros everywhere.
  const auto moves = [](float value) { return std::abs(value) > 0; };
  const bool zeros = staggered && (std::ranges::any_of(current[0].values, moves) ||
                                   std::ranges::any_of(current[1].values, moves));
  for (const auto& [lines, values] : current) {
    const std::vector<std::size_t> columns = nearest_points(lons, lines.lons, round);
    auto cell = is_land.begin();
    for (const std::size_t ring : nearest_points(lats, lines.lats, 0)) {
      for (const std::size_t column : columns) {
        const float value = values[ring * lines.lons.size() + column];
        const bool dry = std::isnan(value) || (zeros && value == 0);
        if (dry != staggered) *cell = dry ? 1 : 0;
        ++cell;
      }
    }
  }
  if (std::ranges::count(is_land, 1) == 0) return {};
  if (lons.size() > current[0].lines.lons.size() * 3 / 2) fineness *= 2;
  return {std::move(lons), std::move(lats), is_land, fineness};
}

}  // namespace spindrift::input
