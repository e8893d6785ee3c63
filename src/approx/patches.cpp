#include "approx/patches.hpp"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "approx/patches.cpp"
#include <hwy/foreach_target.h>

#include "approx/patch_shapes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// Puts patch p's nodes in one lane of `sites`, and returns its radius. Each site's `slot` is its
/// node's index, from which the members are read back after pivoting.
double place(const Patches& patches, std::size_t p, std::span<const Point> nodes, const Grid& sites,
             int lane) {
  const auto members = std::span(patches.members).subspan(p * patches.size, patches.size);
  const Point centre = patches.centres[p];
  const Tangents axes = tangents(centre);
  double squared = 0;
  for (const Index j : members) squared = std::max(squared, squared_distance(nodes[j], centre));
  const double radius = std::sqrt(squared);
  for (int i = 0; i < patches.size; ++i) {
    const Point d = (1 / radius) * (nodes[members[i]] - centre);
    const double row[site_columns] = {dot(d, axes.east), dot(d, axes.north),
                                      -0.5 * radius * dot(d, d), 1,
                                      static_cast<double>(members[i])};
    for (int k = 0; k < site_columns; ++k) sites.at(i, k)[lane] = row[k];
  }
  return radius;
}

std::optional<std::size_t> factor_all(Patches& patches, std::span<const Point> nodes) {
  const int n = patches.size;
  const std::size_t count = patches.centres.size();

  patches.radii.resize(count);
  patches.sites.resize(count * n);
  // Factoring takes more room than it leaves in use, and borrows that of the next patches.
  patches.factors.resize(PatchFit::offset(patches, (count + lanes - 1) / lanes * lanes) +
                         lanes * KrigingFactors::packs(n, basis_size(patches.degree)));

  Buffer<double> memory;
  Buffer<double> scratch;
  const Grid sites = Grid::in(memory, n, site_columns);

  for (std::size_t first = 0; first < count; first += lanes) {
    double radii[lanes];
    for (int lane = 0; lane < lanes; ++lane) {
      // Spare lanes of the last batch repeat the last patch.
      const std::size_t p = std::min(first + lane, count - 1);
      radii[lane] = patches.radii[p] = place(patches, p, nodes, sites, lane);
    }
    const PolyharmonicKernel kernel(2 * patches.degree + 1, load(radii));
    KrigingFactors factors(&patches.factors[PatchFit::offset(patches, first)], n, patches.degree,
                           PatchFit::middle);
    const auto singular = factors.factor(sites, kernel, patches.smooth, scratch) > all(0);
    if (!hn::AllFalse(Tag(), singular)) return first + hn::FindFirstTrue(Tag(), singular);

    for (std::size_t p = first; p < std::min(first + lanes, count); ++p) {
      for (int i = 0; i < n; ++i) {
        const auto number = [&](int column) { return sites.at(i, column)[p - first]; };
        patches.members[p * n + i] = static_cast<Index>(number(slot));
        patches.sites[p * n + i] = {number(east_of), number(north_of), number(out_of)};
      }
    }
  }
  return std::nullopt;
}

/// Fits a register's worth of patches at a time, then evaluates each at a register's worth of its
/// targets at a time.
class Evaluator {
 public:
  Evaluator(const Patches& patches, const PatchQuery& query)
      : patches_(patches),
        query_(query),
        fit_(patches),
        shapes_(patches, query.damping),
        n_(patches.size),
        terms_(shapes_.terms()),
        fields_(query.fields),
        width_(query.bounds ? 3 * fields_ : fields_),
        fitted_(Grid::in(memory_[0], terms_, fields_)),
        results_(Grid::in(memory_[1], 1, width_)),
        coefficients_(static_cast<std::size_t>(terms_) * fields_) {}

  void run() {
    const std::size_t count = patches_.centres.size();
    for (std::size_t first = 0; first < count; first += lanes) {
      const std::size_t end = std::min(first + lanes, count);
      if (query_.starts[first] == query_.starts[end]) continue;
      fit(first, end);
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
    fit_.fit(first, fitted_, fields_);
    shapes_.fetch_ahead(first + lanes, query_.starts[end] - query_.starts[first]);
  }

  void evaluate(std::size_t p, int patch_lane) {
    for (std::size_t k = 0; k < coefficients_.size(); ++k) {
      coefficients_[k] = fitted_.data[k * lanes + patch_lane];
    }
    const auto order =
        query_.order.subspan(query_.starts[p], query_.starts[p + 1] - query_.starts[p]);
    shapes_.for_targets(p, query_.targets, order, [&](std::size_t first, int count) HWY_ATTR {
      combine();
      if (query_.bounds) bound(p);
      for (int lane = 0; lane < count; ++lane) {
        double* to = &query_.results[static_cast<std::size_t>(order[first + lane]) * width_];
        for (int k = 0; k < width_; ++k) to[k] = results_.at(0, k)[lane];
      }
    });
  }

  /// Every fourth term is summed apart, in the same way for any number of fields.
  template <int Count>
  HWY_NOINLINE void combine_fields(int first) {
    const double* shapes = shapes_.values();
    const double* row = &coefficients_[first];
    Pack sums[4][Count];
    for (auto& part : sums) {
      for (Pack& sum : part) sum = all(0);
    }
    const auto add = [&](int part, int i) HWY_ATTR {
      const Pack value = load(shapes + i * lanes);
      for (int f = 0; f < Count; ++f) sums[part][f] = hn::MulAdd(value, all(row[f]), sums[part][f]);
      row += fields_;
    };
    int i = 0;
    for (; i + 4 <= terms_; i += 4) {
      for (int part = 0; part < 4; ++part) add(part, i + part);
    }
    for (; i < terms_; ++i) add(0, i);
    for (int f = 0; f < Count; ++f)
      results_.set(0, first + f, (sums[0][f] + sums[1][f]) + (sums[2][f] + sums[3][f]));
  }

  void combine() {
    int f = 0;
    for (; f + 3 <= fields_; f += 3) combine_fields<3>(f);
    if (f + 2 == fields_) combine_fields<2>(f);
    if (f + 1 == fields_) combine_fields<1>(f);
  }

  void bound(std::size_t p) {
    shapes_.find_nearby();
    for (int f = 0; f < fields_; ++f) {
      Pack low = all(std::numeric_limits<double>::infinity());
      Pack high = hn::Neg(low);
      shapes_.widen(low, high, [&](int i) { return values_at(p, i)[f]; });
      results_.set(0, fields_ + f, low);
      results_.set(0, 2 * fields_ + f, high);
    }
  }

  const Patches& patches_;
  const PatchQuery& query_;
  PatchFit fit_;
  PatchShapes shapes_;
  int n_;
  int terms_;
  int fields_;
  int width_;
  Buffer<double> memory_[2];
  Grid fitted_;
  Grid results_;
  std::vector<double> coefficients_;
};

void evaluate_all(const Patches& patches, const PatchQuery& query) {
  Evaluator(patches, query).run();
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(factor_all);
HWY_EXPORT(evaluate_all);

std::optional<std::size_t> factor_patches(Patches& patches, std::span<const Point> nodes) {
  return HWY_DYNAMIC_DISPATCH(factor_all)(patches, nodes);
}

void evaluate_patches(const Patches& patches, const PatchQuery& query) {
  HWY_DYNAMIC_DISPATCH(evaluate_all)(patches, query);
}

}  // namespace spindrift
#endif
