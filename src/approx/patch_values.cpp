#include <limits>

#include "approx/patches.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "approx/patch_values.cpp"
#include <hwy/foreach_target.h>

#include "approx/hyperviscosity-inl.hpp"
#include "approx/kriging-inl.hpp"
#include "support/triple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// Fits a register's worth of patches at a time, then evaluates each at a register's worth of its
/// targets at a time.
class Evaluator {
 public:
  Evaluator(const Patches& patches, const PatchQuery& query)
      : patches_(patches),
        query_(query),
        n_(patches.size),
        terms_(n_ + basis_size(patches.degree)),
        fields_(query.fields),
        width_(query.bounds ? 3 * fields_ : fields_),
        stride_(KrigingFactors::packs(n_, basis_size(patches.degree))),
        fitted_(Grid::in(memory_[0], terms_, fields_)),
        shapes_(Grid::in(memory_[1], 1, terms_)),
        squares_(Grid::in(memory_[2], 1, n_)),
        results_(Grid::in(memory_[3], 1, width_)),
        spare_(Grid::in(memory_[4], 1, terms_ - n_)),
        coefficients_(static_cast<std::size_t>(terms_) * fields_),
        nearby_(n_ + 1) {}

  void run() {
    const std::size_t count = patches_.centres.size();
    for (std::size_t first = 0; first < count; first += lanes) {
      const std::size_t end = std::min(first + lanes, count);
      if (query_.starts[first] == query_.starts[end]) continue;
      fit(first, end);
      ahead_ = patches_.factors.data() + (first + lanes) * stride_;
      ahead_end_ = ahead_ + (end < count ? lanes * stride_ : 0);
      for (std::size_t p = first; p < end; ++p) evaluate(p, static_cast<int>(p - first));
    }
  }

 private:
  const double* values_at(std::size_t patch, int i) const {
    return &query_.values[static_cast<std::size_t>(patches_.members[patch * n_ + i]) * fields_];
  }

  void fit(std::size_t first, std::size_t end) {
    const int fields = fields_;
    for (int i = 0; i < n_; ++i) {
      for (int lane = 0; lane < lanes; ++lane) {
        const double* from = values_at(std::min(first + lane, end - 1), i);
        double* to = fitted_.at(i, 0) + lane;
        for (int f = 0; f < fields; ++f) to[f * lanes] = from[f];
      }
    }
    // The view is not written through.
    auto* memory = const_cast<double*>(&patches_.factors[first * stride_]);
    KrigingFactors(memory, n_, patches_.degree).fit(fitted_, fields_);
  }

  void evaluate(std::size_t p, int patch_lane) {
    for (std::size_t k = 0; k < coefficients_.size(); ++k) {
      coefficients_[k] = fitted_.data[k * lanes + patch_lane];
    }
    const Point centre = patches_.centres[p];
    const Tangents axes = tangents(centre);
    const double radius = patches_.radii[p];
    const double spacing = radius * std::sqrt(pi / n_);
    const Hyperviscosity viscosity(patches_.degree, n_, radius);
    const double spread = spread_of_distances(p) / spacing;

    for (Index first = query_.starts[p]; first < query_.starts[p + 1]; first += lanes) {
      const int count = static_cast<int>(std::min<Index>(lanes, query_.starts[p + 1] - first));
      double given[4][lanes];
      for (int lane = 0; lane < lanes; ++lane) {
        const Target& target = query_.targets[query_.order[first + std::min(lane, count - 1)]];
        given[0][lane] = target.position.x - centre.x;
        given[1][lane] = target.position.y - centre.y;
        given[2][lane] = target.position.z - centre.z;
        given[3][lane] = target.distance;
      }
      const Pack dx = load(given[0]) * all(1 / radius);
      const Pack dy = load(given[1]) * all(1 / radius);
      const Pack dz = load(given[2]) * all(1 / radius);
      const auto along = [&](Point axis) HWY_ATTR {
        return hn::MulAdd(dx, all(axis.x), hn::MulAdd(dy, all(axis.y), dz * all(axis.z)));
      };
      const Pack damping =
          damping_at(load(given[3]) * all(1 / spacing), spread) * all(query_.damping);
      const Pack out = squared_length(dx, dy, dz) * all(-0.5 * radius);
      shape_by_degree(p, {along(axes.east), along(axes.north), out}, viscosity,
                      hn::Min(damping, all(strongest_damping)));
      combine();
      if (query_.bounds) bound(p);
      for (int lane = 0; lane < count; ++lane) {
        double* to = &query_.results[static_cast<std::size_t>(query_.order[first + lane]) * width_];
        for (int k = 0; k < width_; ++k) to[k] = results_.at(0, k)[lane];
      }
    }
  }

  double spread_of_distances(std::size_t p) const {
    double least = std::numeric_limits<double>::infinity();
    double most = 0;
    for (Index k = query_.starts[p]; query_.damping > 0 && k < query_.starts[p + 1]; ++k) {
      least = std::min(least, query_.targets[query_.order[k]].distance);
      most = std::max(most, query_.targets[query_.order[k]].distance);
    }
    return std::max(most - least, 0.0);
  }

  void shape_by_degree(std::size_t p, const Triple& at, const Hyperviscosity& viscosity,
                       Pack damping) {
    // With the degree known, the kernel's loops unroll.
    if (patches_.degree == 5)
      return shape(p, at, viscosity, damping, std::integral_constant<int, 5>());
    if (patches_.degree == 3)
      return shape(p, at, viscosity, damping, std::integral_constant<int, 3>());
    shape(p, at, viscosity, damping, patches_.degree);
  }

  /// The functions that the coefficients multiply, each less `damping` times its hyperviscosity.
  template <class Degree>
  void shape(std::size_t p, const Triple at, const Hyperviscosity& viscosity, Pack damping,
             Degree degree) {
    const int order = Hyperviscosity::order_for(degree);
    Pack terms[Hyperviscosity::most_terms];
    for (int j = 0; j <= order; ++j)
      terms[j] = all(j == order ? viscosity.sign : 0) - damping * all(viscosity.kernel[j]);
    const Point* sites = &patches_.sites[p * n_];
    double* shapes = shapes_.data;
    double* squares = squares_.data;
    // The next patches' factors travel from memory while this loop waits for square roots.
    const double* ahead = ahead_;
    constexpr int fetched = 24;
    const int step = ahead_end_ - ahead >= fetched * n_ ? fetched : 0;
    for (int i = 0, n = n_; i < n; ++i, ahead += step) {
      for (int k = 0; k < fetched; k += 8) __builtin_prefetch(ahead + k, 0, 2);
      const Pack s =
          squared_length(at.x - all(sites[i].x), at.y - all(sites[i].y), at.z - all(sites[i].z));
      Pack sum = terms[order];
      for (int j = order - 1; j >= 0; --j) sum = hn::MulAdd(sum, s, terms[j]);
      for (int j = order; j < degree; ++j) sum = sum * s;
      store(shapes + i * lanes, sum * hn::Sqrt(s));
      store(squares + i * lanes, s);
    }
    ahead_ = ahead;
    harmonics(degree, at.x, at.y, at.squared_norm(), all(1), shapes_.from(0, n_));
    if (query_.damping > 0) viscosity.damp_harmonics(damping, shapes_.from(0, n_), spare_);
  }

  /// Even and odd terms are summed apart, in the same way for any number of fields.
  template <int Count>
  void combine_fields(int first) {
    Pack sums[2][Count];
    for (int f = 0; f < Count; ++f) sums[0][f] = sums[1][f] = all(0);
    const auto add = [&](int half, int i) HWY_ATTR {
      const Pack value = load(shapes_.data + i * lanes);
      const double* row = &coefficients_[i * fields_ + first];
      for (int f = 0; f < Count; ++f) sums[half][f] = hn::MulAdd(value, all(row[f]), sums[half][f]);
    };
    for (int i = 0; i + 1 < terms_; i += 2) {
      add(0, i);
      add(1, i + 1);
    }
    if (terms_ % 2 != 0) add(0, terms_ - 1);
    for (int f = 0; f < Count; ++f) results_.set(0, first + f, sums[0][f] + sums[1][f]);
  }

  void combine() {
    int f = 0;
    for (; f + 5 <= fields_; f += 5) combine_fields<5>(f);
    for (; f + 2 <= fields_; f += 2) combine_fields<2>(f);
    if (f < fields_) combine_fields<1>(f);
  }

  void bound(std::size_t p) {
    const Pack huge = all(std::numeric_limits<double>::infinity());
    Pack nearest = huge;
    for (int i = 0; i < n_; ++i) nearest = hn::Min(nearest, squares_(0, i));
    // The disc that holds a dozen evenly spread nodes, or more where the nodes are sparse.
    const Pack limit = hn::Max(all(12.0 / n_), nearest * all(4));
    int count = 0;
    for (int i = 0; i < n_; ++i) {
      nearby_[count] = i;
      count += hn::AllFalse(Tag(), squares_(0, i) <= limit) ? 0 : 1;
    }
    for (int f = 0; f < fields_; ++f) {
      Pack low = huge;
      Pack high = hn::Neg(huge);
      for (const int i : std::span(nearby_).first(count)) {
        const auto inside = squares_(0, i) <= limit;
        const Pack value = all(values_at(p, i)[f]);
        low = hn::Min(low, hn::IfThenElse(inside, value, huge));
        high = hn::Max(high, hn::IfThenElse(inside, value, hn::Neg(huge)));
      }
      results_.set(0, fields_ + f, low);
      results_.set(0, 2 * fields_ + f, high);
    }
  }

  const Patches& patches_;
  const PatchQuery& query_;
  int n_;
  int terms_;
  int fields_;
  int width_;
  std::size_t stride_;
  Buffer<double> memory_[5];
  Grid fitted_;
  Grid shapes_;
  Grid squares_;
  Grid results_;
  Grid spare_;
  std::vector<double> coefficients_;
  std::vector<int> nearby_;
  const double* ahead_ = nullptr;
  const double* ahead_end_ = nullptr;
};

void evaluate_all(const Patches& patches, const PatchQuery& query) {
  Evaluator(patches, query).run();
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(evaluate_all);

void evaluate_patches(const Patches& patches, const PatchQuery& query) {
  HWY_DYNAMIC_DISPATCH(evaluate_all)(patches, query);
}

}  // namespace spindrift
#endif
