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
                                    std::span<const ColumnPart> parts,
                                    std::span<const std::size_t> wanted) {
  const Event event("SpdDensity");
  const std::span<const Point> nodes = cloud_.points();
  const std::size_t n = nodes.size();
  const std::size_t count = levels_.count();
  // The shift's x, y, z and pressure.
  const auto write_shift = [&](std::size_t k, std::size_t i, double* to) {
    const Point way = departures[k * n + i].position - nodes[i];
    to[0] = way.x;
    to[1] = way.y;
    to[2] = way.z;
    to[3] = spline_ ? (spline_->pressure_at(parts[k * n + i].bottom) +
                       spline_->pressure_at(parts[k * n + i].top)) /
                              2 -
                          levels_.pressures()[k]
                    : 0;
  };
  const Buffer<double> ghosts = slopes_[0].fetch(4 * count, [&](std::size_t i, double* row) {
    for (std::size_t k = 0; k < count; ++k) write_shift(k, i, row + 4 * k);
  });

  // One pass over the stencils serves a slab of levels.
  constexpr std::size_t slab = 8;
  std::vector<double> factors(departures.size(), 1.0);
  Buffer<double> shifts;
  for (std::size_t first = 0; first < count && !wanted.empty(); first += slab) {
    const std::size_t depth = std::min(slab, count - first);
    const std::size_t width = (4 * depth + 7) / 8 * 8;
    shifts.resize((n + slopes_[0].ghosts()) * width);
    for (std::size_t i = 0; i < n + slopes_[0].ghosts(); ++i) {
      double* row = &shifts[i * width];
      std::fill_n(row + width - 4, 4, 0.0);
      if (i >= n) std::copy_n(&ghosts[4 * ((i - n) * count + first)], 4 * depth, row);
      for (std::size_t k = 0; k < depth && i < n; ++k) write_shift(first + k, i, row + 4 * k);
    }
    for (const std::size_t i : wanted) {
      std::array<std::array<double, 4 * slab>, 2> slopes;
      for (const int axis : {0, 1})
        slopes_[axis].apply_row(i, shifts.data(), width, slopes[axis].data());
      const Tangents axes = tangents(nodes[i]);
      for (std::size_t k = first; k < first + depth; ++k) {
        const double* east = &slopes[0][4 * (k - first)];
        const double* north = &slopes[1][4 * (k - first)];
        const Point x = departures[k * n + i].position;
        const Point a = axes.east + Point{east[0], east[1], east[2]};
        const Point b = axes.north + Point{north[0], north[1], north[2]};
        double factor = dot(x, cross(a, b));
        if (spline_) {
          const std::size_t below = k > 0 ? k - 1 : k;
          const std::size_t above = std::min(k + 1, count - 1);
          const Point c = (1 / (levels_.pressures()[below] - levels_.pressures()[above])) *
                          (departures[below * n + i].position - departures[above * n + i].position);
          const ColumnPart& part = parts[k * n + i];
          factor *= (spline_->pressure_at(part.bottom) - spline_->pressure_at(part.top)) /
                    levels_.thickness(k);
          factor += dot(x, cross(b, c)) * east[3] + dot(x, cross(c, a)) * north[3];
        }
        // Only a step that is far too long for the nodes folds the air over.
        factors[k * n + i] = std::max(factor, 1e-3);
      }
    }
  }
  return factors;
}

}  // namespace spindrift
