#include "schemes/lagrangian/compression.hpp"

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "parallel/profile.hpp"

namespace spindrift {

Compression::Compression(const Cloud& cloud, const Levels& levels)
    : cloud_(cloud), levels_(levels), spline_(layer_spline(levels)) {
  // Near the pole of a grid, a stencil has too few rings for cubics.
  const bool few = !data_of(cloud).uniform || cloud.size() < 200;
  StencilSet stencils(cloud, Mkls{.degree = few ? 2 : 3, .support = 12, .power = 5});
  Fit fit = stencils.fit();
  fit.ordered = true;
  stencils.refit(fit);
  for (const Entries& entries : stencils.weights({Functional::east, Functional::north}))
    slopes_.emplace_back(stencils, entries);
}

std::vector<double> Compression::of(std::span<const Parcel> departures,
                                    std::span<const ColumnPart> parts) {
  const Event event("SpdDensity");
  const std::span<const Point> nodes = cloud_.points();
  const std::size_t n = nodes.size();
  const std::size_t count = levels_.count();
  std::vector<Tangents> axes(n);
  std::ranges::transform(nodes, axes.begin(), [](Point x) { return tangents(x); });
  // The shift's x, y, z and pressure; then their eastward slopes, and their northward ones.
  std::vector<double> memory(12 * n);
  std::array<std::array<double*, 4>, 3> arrays{};
  for (std::size_t a = 0; a < 12; ++a) arrays[a / 4][a % 4] = memory.data() + a * n;
  const auto& [shift, east, north] = arrays;

  const auto pressure_of = [&](std::size_t k, std::size_t i, double ColumnPart::*end) {
    return spline_->pressure_at(parts[k * n + i].*end);
  };
  const auto shift_of = [&](std::size_t k, std::size_t i) -> std::array<double, 4> {
    const Point way = departures[k * n + i].position - nodes[i];
    if (!spline_) return {way.x, way.y, way.z, 0};
    const double ends =
        pressure_of(k, i, &ColumnPart::bottom) + pressure_of(k, i, &ColumnPart::top);
    return {way.x, way.y, way.z, ends / 2 - levels_.pressures()[k]};
  };
  const Buffer<double> ghosts = slopes_[0].fetch(4 * count, [&](std::size_t i, double* row) {
    for (std::size_t k = 0; k < count; ++k) std::ranges::copy(shift_of(k, i), row + 4 * k);
  });

  std::vector<double> factors(departures.size());
  for (std::size_t k = 0; k < count; ++k) {
    const auto pressure = [&](std::size_t i, double ColumnPart::*end) {
      return pressure_of(k, i, end);
    };
    for (std::size_t i = 0; i < n; ++i) {
      const std::array<double, 4> own = shift_of(k, i);
      for (std::size_t c = 0; c < own.size(); ++c) shift[c][i] = own[c];
    }
    const OrderedProduct::Ghosts level{ghosts.empty() ? nullptr : &ghosts[4 * k], 4 * count};
    slopes_[0].apply(1, shift, level, east);
    slopes_[1].apply(1, shift, level, north);

    const std::size_t below = k > 0 ? k - 1 : k;
    const std::size_t above = std::min(k + 1, count - 1);
    for (std::size_t i = 0; i < n; ++i) {
      const Point x = departures[k * n + i].position;
      const Point a = axes[i].east + Point{east[0][i], east[1][i], east[2][i]};
      const Point b = axes[i].north + Point{north[0][i], north[1][i], north[2][i]};
      double factor = dot(x, cross(a, b));
      if (spline_) {
        const Point c = (1 / (levels_.pressures()[below] - levels_.pressures()[above])) *
                        (departures[below * n + i].position - departures[above * n + i].position);
        factor *= (pressure(i, &ColumnPart::bottom) - pressure(i, &ColumnPart::top)) /
                  levels_.thickness(k);
        factor += dot(x, cross(b, c)) * east[3][i] + dot(x, cross(c, a)) * north[3][i];
      }
      // Only a step that is far too long for the nodes folds the air over.
      factors[k * n + i] = std::max(factor, 1e-3);
    }
  }
  return factors;
}

}  // namespace spindrift
