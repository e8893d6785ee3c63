#include <algorithm>
#include <vector>

#include "geometry/air.hpp"
#include "parallel/profile.hpp"
#include "processes/column_process.hpp"

namespace spindrift {
namespace {

/// The value at an edge between layers, as a sum over the means of up to four layers from `first`.
struct EdgeStencil {
  std::size_t first;
  std::vector<double> weights;
};

/// Differentiates the polynomial through the mass below each of the nearest edges.
EdgeStencil edge_stencil(std::span<const double> edges, std::size_t edge) {
  const std::size_t count = std::min<std::size_t>(4, edges.size() - 1);
  const std::size_t first =
      std::min(edge - std::min<std::size_t>(edge, 2), edges.size() - 1 - count);
  EdgeStencil stencil{first, std::vector<double>(count)};
  const double at = edges[edge];
  for (std::size_t j = first + 1; j <= first + count; ++j) {
    double slope = 0;  // of the Lagrange polynomial that is 1 at edge j
    for (std::size_t m = first; m <= first + count; ++m) {
      if (m == j) continue;
      double term = 1 / (edges[j] - edges[m]);
      for (std::size_t n = first; n <= first + count; ++n) {
        if (n != j && n != m) term *= (at - edges[n]) / (edges[j] - edges[n]);
      }
      slope += term;
    }
    for (std::size_t k = first; k < j; ++k)
      stencil.weights[k - first] += slope * (edges[k + 1] - edges[k]);
  }
  return stencil;
}

/// The mean over the lowest `share` of a layer, of the monotone parabola with that mean and nearly
/// those values at its lower and upper edge (Colella and Woodward's).
double mean_of_lowest(double share, double lower, double mean, double upper) {
  double below = lower - mean;
  double above = upper - mean;
  if (below * above >= 0) return mean;
  if (below * below > 4 * above * above) below = -2 * above;
  if (above * above > 4 * below * below) above = -2 * below;
  return mean + (1 - share) * (below - share * (below + above));
}

/// Each layer's lower edge is traced back to the height that it fell from. The mass between those
/// heights is the layer's new mass, and all below the first is deposited.
class SettlingProcess : public ColumnProcess, public LocalFall {
 public:
  SettlingProcess(Levels levels, const Atmosphere& atmosphere, double speed)
      : levels_(std::move(levels)), atmosphere_(atmosphere), speed_(speed) {
    const std::span<const double> edges = levels_.edges();
    for (std::size_t k = 0; k < edges.size(); ++k) stencils_.push_back(edge_stencil(edges, k));
    for (std::size_t k = 0; k < levels_.count(); ++k)
      air_.push_back(levels_.thickness(k) / gravity);
  }

  void apply(std::span<const std::span<double>> levels, double duration,
             std::span<double> fallen) override {
    const Event event("SpdSettle");
    const std::vector<Cut> cuts = find_cuts([&](double edge) {
      return atmosphere_.pressure(atmosphere_.height(edge) + speed_ * duration);
    });
    std::vector<double> means(levels.size());
    std::vector<double> masses(levels.size() + 1);
    for (std::size_t i = 0; i < fallen.size(); ++i) {
      for (std::size_t k = 0; k < levels.size(); ++k) means[k] = levels[k][i];
      if (std::ranges::all_of(means, [](double mean) { return mean == 0; })) continue;
      split_column(means, cuts, masses);
      for (std::size_t k = 0; k < levels.size(); ++k) levels[k][i] = masses[k + 1] / air_[k];
      fallen[i] += masses[0];
    }
  }

  double apply(std::span<double> column, const Sounding& air, double fall) override {
    std::vector<double> masses(column.size() + 1);
    split_column(column, find_cuts([&](double edge) {
                   return air.nominal(air.pressure_at(air.height(air.pressure(edge)) + fall));
                 }),
                 masses);
    for (std::size_t k = 0; k < column.size(); ++k) column[k] = masses[k + 1] / air_[k];
    return masses[0];
  }

 private:
  /// A pressure, as a layer and the share of that layer which is below it.
  struct Cut {
    std::size_t layer;
    double share;
  };

  /// Where each edge fell from, for as long as that is below the top.
  template <class Origin>
  std::vector<Cut> find_cuts(const Origin& origin) const {
    const std::span<const double> edges = levels_.edges();
    std::vector<Cut> cuts;
    std::size_t layer = 0;
    for (std::size_t k = 0; k + 1 < edges.size(); ++k) {
      const double start = origin(edges[k]);
      if (start <= edges.back()) break;
      while (start <= edges[layer + 1]) ++layer;
      cuts.push_back({layer, std::max(0.0, edges[layer] - start) / levels_.thickness(layer)});
    }
    return cuts;
  }

  /// The value at an edge, between the means on its two sides. At the ground and the top it has the
  /// sign of the one layer beside it, and at most twice its size.
  double edge_value(std::span<const double> means, std::size_t edge) const {
    const EdgeStencil& stencil = stencils_[edge];
    double value = 0;
    for (std::size_t k = 0; k < stencil.weights.size(); ++k)
      value += stencil.weights[k] * means[stencil.first + k];
    const double lower = edge > 0 ? means[edge - 1] : 0;
    const double upper = edge < means.size() ? means[edge] : 0;
    const double scale = edge > 0 && edge < means.size() ? 1 : 2;
    return std::clamp(value, scale * std::min(lower, upper), scale * std::max(lower, upper));
  }

  /// The mass below the first cut, and between each cut and the next. Layers are summed piece by
  /// piece, since a difference of running totals could round to less than zero.
  void split_column(std::span<const double> means, std::span<const Cut> cuts,
                    std::span<double> masses) const {
    std::ranges::fill(masses, 0.0);
    std::size_t next = 0;
    for (std::size_t k = 0; k < means.size(); ++k) {
      const double whole = means[k] * air_[k];
      double taken = 0;
      for (; next < cuts.size() && cuts[next].layer == k; ++next) {
        const double share = cuts[next].share;
        const double below =
            share * air_[k] *
            mean_of_lowest(share, edge_value(means, k), means[k], edge_value(means, k + 1));
        const double piece =
            whole >= 0 ? std::clamp(below, taken, whole) : std::clamp(below, whole, taken);
        masses[next] += piece - taken;
        taken = piece;
      }
      masses[next] += whole - taken;
    }
  }

  Levels levels_;
  Atmosphere atmosphere_;
  double speed_;
  /// Each layer's, in kg/m².
  std::vector<double> air_;
  std::vector<EdgeStencil> stencils_;
};

}  // namespace

std::shared_ptr<LocalFall> make_local_fall(const Levels& levels) {
  return std::make_shared<SettlingProcess>(levels, Atmosphere::standard(), 0);
}

std::shared_ptr<ColumnProcess> make_settling(const Levels& levels, const Atmosphere& atmosphere,
                                             double speed) {
  return std::make_shared<SettlingProcess>(levels, atmosphere, speed);
}

}  // namespace spindrift
