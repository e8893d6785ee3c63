#include "approx/layer_remap.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace spindrift {
namespace {

/// So many columns are treated side by side, and so stay in the cache.
constexpr std::size_t block = 32;

constexpr std::array<double, 5> fourth_difference{1 / 16.0, -4 / 16.0, 6 / 16.0, -4 / 16.0,
                                                  1 / 16.0};

/// The filter's strength over the Courant number, while that is small. With it, and with the
/// details below, no eigenvalue of a step exceeded 1 in random steady flows on any list of levels.
constexpr double filter_strength = 0.3;

}  // namespace

LayerRemap::LayerRemap(const Levels& levels, double dissipation)
    : levels_(levels), spline_(layer_spline(levels)), strength_(filter_strength * dissipation) {
  const auto count = std::ssize(levels.pressures());
  for (std::ptrdiff_t edge = 1; edge < count; ++edge) {
    // On very uneven levels a cubic would swing, so a line takes its place.
    const Edge cubic = edge_stencil(edge, std::min<std::size_t>(4, count));
    double size = 0;
    for (const double weight : cubic.weights) size += std::abs(weight);
    edges_.push_back(size < 1.7 ? cubic : edge_stencil(edge, 2));
  }
  for (std::ptrdiff_t centre = 0; strength_ > 0 && centre < count; ++centre) {
    Row& row = rows_.emplace_back();
    double thinness = 0;
    for (std::ptrdiff_t a = 0; a < 5; ++a) {
      const std::ptrdiff_t k = centre + a - 2;
      row.layers[a] = k < 0 ? -1 - k : k < count ? k : 2 * count - 1 - k;
      thinness += std::abs(fourth_difference[a]) / levels.thickness(row.layers[a]);
    }
    row.thickness = 1 / thinness;
  }
}

LayerRemap::Edge LayerRemap::edge_stencil(std::size_t edge, std::size_t count) const {
  const std::span<const double> p = levels_.pressures();
  Edge stencil{std::min(edge - std::min(edge, count / 2), p.size() - count), {}};
  for (std::size_t a = 0, k = stencil.first; a < count; ++a, ++k) {
    // A level on the ground or the top stays there, even if the wind goes on beyond it.
    stencil.weights[a] = p[k] == levels_.ground() || p[k] == levels_.top() ? 0 : 1;
    for (std::size_t j = stencil.first; j < stencil.first + count; ++j)
      stencil.weights[a] *= j == k ? 1 : (levels_.edges()[edge] - p[j]) / (p[k] - p[j]);
  }
  return stencil;
}

// Where the air leaves a layer through both its edges, the layer feeds on its own profile, and any
// overshoot there would grow. So the detail falls to 0 as the inflow does against the outflow.
double LayerRemap::detail_of(std::size_t layer, double lower, double upper) const {
  const double most = spline_->most_detail(static_cast<int>(layer));
  if (upper <= lower) return most;
  const double inflow = std::max(std::max(lower, -upper), 0.0) / std::max(-lower, upper);
  return most * std::min(1.0, std::max(inflow, 2 * inflow - 0.5));
}

Buffer<ColumnPart> LayerRemap::parts(std::span<const Parcel> departures) const {
  const std::size_t count = levels_.count();
  const std::size_t n = departures.size() / count;
  const std::span<const double> pressures = levels_.pressures();
  const std::span<const double> edges = levels_.edges();
  Buffer<ColumnPart> found(departures.size());
  std::vector<double> sunk(count + 3);
  std::vector<double> shifts(count + 1);
  std::vector<float> details(count);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t k = 0; k < count; ++k) sunk[k] = departures[k * n + i].pressure - pressures[k];
    for (std::size_t e = 1; e < count; ++e) {
      const auto& [first, weights] = edges_[e - 1];
      shifts[e] = std::inner_product(weights.begin(), weights.end(), &sunk[first], 0.0);
    }
    for (std::size_t k = 0; k < count; ++k)
      details[k] = static_cast<float>(detail_of(k, shifts[k], shifts[k + 1]));
    double bottom = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const double top = spline_->height_of(edges[k + 1] + shifts[k + 1]);
      found[k * n + i] = {bottom, top, details[spline_->layer_of(bottom)],
                          details[spline_->layer_of(top)]};
      bottom = top;
    }
  }
  return found;
}

// A mean exceeds the value by a 24th of the second difference. Beside uneven or flattened layers
// the correction is left out, since there it would let waves grow.
void LayerRemap::keep_to_levels(std::span<const std::span<double>> tracer,
                                std::span<const ColumnPart> parts) const {
  const std::size_t n = parts.size() / levels_.count();
  std::vector<double> lower(n);
  for (std::size_t k = 0; n > 0 && k < levels_.count(); ++k) {
    const std::size_t next = std::min(k + 1, levels_.count() - 1);
    const auto [thin, thick] = std::minmax({levels_.thickness(k), levels_.thickness(next)});
    for (std::size_t i = 0; i < n; ++i) {
      const ColumnPart& part = parts[k * n + i];
      const double half = (parts[next * n + i].top - part.bottom) / 2;
      const double bend = std::min(1 / std::max(half * half, 0.1) - 1, 3.0) / 24;
      const double upper = thick < 1.25 * thin
                               ? part.top_detail * thin * bend * (tracer[next][i] - tracer[k][i])
                               : 0;
      tracer[k][i] += (upper - std::exchange(lower[i], upper)) / levels_.thickness(k);
    }
  }
}

// It subtracts DᵀΓDq over the thickness, where D takes fourth differences. As across the sphere, Γ
// grows with the Courant number while that is small, and then falls away. It is 0 where there is no
// detail, or it would feed such a layer from downstream.
void LayerRemap::filter(std::span<const std::span<double>> tracer,
                        std::span<const ColumnPart> parts) const {
  const std::size_t count = levels_.count();
  const std::size_t n = parts.size() / count;
  using Block = std::array<double, block>;
  std::vector<Block> shifts(count + 1);
  std::vector<Block> details(count);
  std::vector<Block> fluxes(rows_.size());
  for (std::size_t first = 0; !rows_.empty() && first < n; first += block) {
    const std::size_t size = std::min(block, n - first);
    const auto is_empty = [&](std::span<const double> level) {
      return std::ranges::all_of(level.subspan(first, size), [](double q) { return q == 0; });
    };
    if (std::ranges::all_of(tracer, is_empty)) continue;
    for (std::size_t k = 0; k < count; ++k) {
      for (std::size_t i = 0; i < size; ++i) {
        shifts[k + 1][i] =
            spline_->pressure_at(parts[k * n + first + i].top) - levels_.edges()[k + 1];
        details[k][i] = detail_of(k, shifts[k][i], shifts[k + 1][i]);
      }
    }
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      const auto& [layers, thickness] = rows_[j];
      Block detail;
      Block way{};
      Block difference{};
      detail.fill(1);
      const double* middle = &tracer[j][first];
      for (std::size_t a = 0; a < 5; ++a) {
        const std::size_t k = layers[a];
        const double* q = &tracer[k][first];
        for (std::size_t i = 0; i < size; ++i) {
          detail[i] = std::min(detail[i], details[k][i]);
          way[i] = std::max(way[i], std::max(std::abs(shifts[k][i]), std::abs(shifts[k + 1][i])));
          difference[i] += fourth_difference[a] * (q[i] - middle[i]);
        }
      }
      for (std::size_t i = 0; i < size; ++i) {
        const double courant = way[i] / thickness;
        const double strength =
            std::min(strength_ * courant / (1 + courant * courant * courant), 0.8);
        fluxes[j][i] = detail[i] * detail[i] * thickness * strength * difference[i];
      }
    }
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      for (std::size_t a = 0; a < 5; ++a) {
        const std::size_t k = rows_[j].layers[a];
        const double weight = fourth_difference[a] / levels_.thickness(k);
        double* q = &tracer[k][first];
        for (std::size_t i = 0; i < size; ++i) q[i] -= weight * fluxes[j][i];
      }
    }
  }
}

}  // namespace spindrift
