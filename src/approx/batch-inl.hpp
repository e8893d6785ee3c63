// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_BATCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_BATCH_INL
#undef SPINDRIFT_BATCH_INL
#else
#define SPINDRIFT_BATCH_INL
#endif

#include <hwy/contrib/math/math-inl.h>

#include "approx/harmonics-inl.hpp"
#include "approx/weights.hpp"
#include "geometry/sphere.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// Half the arc whose chord is given.
HWY_INLINE Pack half_arc(Pack chord) {
  const Pack x = chord * all(0.5);
  if (!hn::AllTrue(Tag(), x < all(1.0 / 16))) return hn::Asin(Tag(), hn::Min(x, all(1)));
  // On a fine cloud the Taylor series reaches rounding in half the work.
  constexpr double series[] = {1, 1.0 / 6, 3.0 / 40, 5.0 / 112, 35.0 / 1152, 63.0 / 2816};
  Pack sum = all(series[5]);
  for (int k = 4; k >= 0; --k) sum = hn::MulAdd(sum, x * x, all(series[k]));
  return x * sum;
}

/// One stencil in each lane, padded to a common size. Its memory is reused from batch to batch.
class Batch {
 public:
  int size = 0;
  Grid sites;
  /// Each stencil's radius, as a chord.
  double radius[lanes];

  /// Takes the stencils from row `first` on, and at least `least` rows of sites.
  void gather(const Stencils& stencils, std::size_t first, int least) {
    const Pattern& pattern = stencils.pattern;
    first_ = first;
    count_ = static_cast<int>(std::min<std::size_t>(lanes, pattern.rows() - first));
    size = least;
    for (int lane = 0; lane < count_; ++lane) {
      size = std::max(size, static_cast<int>(pattern.row_size(first + lane)));
    }
    sites = Grid::in(memory_, size, site_columns);

    double frame[10][lanes];  // the centre, east and north; then the number of nodes
    for (int lane = 0; lane < lanes; ++lane) {
      const std::size_t row = first + std::min(lane, count_ - 1);
      const Point x = stencils.centres[row];
      const auto [e, n] = tangents(x);
      const auto nodes = static_cast<double>(pattern.row_size(row));
      const double numbers[10] = {x.x, x.y, x.z, e.x, e.y, e.z, n.x, n.y, n.z, nodes};
      for (int k = 0; k < 10; ++k) frame[k][lane] = numbers[k];
      radius[lane] = stencils.radii[row];
      double* site = sites.data + lane;
      const auto put = [&site](Index /*column*/, Point p) {
        site[0] = p.x;
        site[lanes] = p.y;
        site[2 * lanes] = p.z;
        site += site_columns * lanes;
      };
      pattern.for_row(row, stencils.nodes, put);
      for (int i = static_cast<int>(nodes); i < size; ++i) put(0, x);
    }

    const Pack scale = all(1) / load(radius);
    for (int i = 0; i < size; ++i) {
      const Pack dx = (sites(i, 0) - load(frame[0])) * scale;
      const Pack dy = (sites(i, 1) - load(frame[1])) * scale;
      const Pack dz = (sites(i, 2) - load(frame[2])) * scale;
      const auto along = [&](int axis) HWY_ATTR {
        return dx * load(frame[axis]) + dy * load(frame[axis + 1]) + dz * load(frame[axis + 2]);
      };
      sites.set(i, east_of, along(3));
      sites.set(i, north_of, along(6));
      // For points on the sphere this equals along(0), without the rounding of their positions.
      sites.set(i, out_of, squared_length(dx, dy, dz) * load(radius) * all(-0.5));
      sites.set(i, live, hn::IfThenElseZero(all(i) < load(frame[9]), all(1)));
      sites.set(i, slot, all(i));
    }
  }

  /// 1 where site i is the centre itself.
  Pack is_centre(int i) const {
    return hn::IfThenElseZero(squared_length(sites, i) == all(0), sites(i, live));
  }

  /// Writes a functional's values on the q harmonics down a column. Those of `roughness` are zero.
  void on_harmonics(Functional functional, int q, const Grid& column) const {
    column.clear(q, 1);
    const Pack scale = all(1) / load(radius);
    if (functional == Functional::value) column.set(0, 0, all(1));
    if (functional == Functional::east) column.set(1, 0, scale);
    if (functional == Functional::north) column.set(2, 0, scale);
    if (functional == Functional::laplacian) column.set(3, 0, all(4) * scale * scale);
  }

  /// Copies a column of weights, in the order of the pattern, to their rows.
  void scatter(const Pattern& pattern, const Grid& column, Entries& weights) const {
    for (int lane = 0; lane < count_; ++lane) {
      const double* from = column.data + lane;
      const auto copy = [&](const SparseRows& rows, double* to) {
        for (Index k = rows.starts[first_ + lane]; k < rows.starts[first_ + lane + 1]; ++k) {
          to[k] = *from;
          from += column.row_step;
        }
      };
      copy(pattern.own, weights.own.data());
      copy(pattern.ghost, weights.ghost.data());
    }
  }

 private:
  Buffer<double> memory_;
  std::size_t first_ = 0;
  int count_ = 0;
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
