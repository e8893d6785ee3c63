// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_PATCH_SHAPES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_PATCH_SHAPES_INL
#undef SPINDRIFT_PATCH_SHAPES_INL
#else
#define SPINDRIFT_PATCH_SHAPES_INL
#endif

#include <limits>
#include <span>
#include <vector>

#include "approx/hyperviscosity-inl.hpp"
#include "approx/patch_fit-inl.hpp"
#include "approx/patches.hpp"
#include "support/triple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// The functions that a patch's coefficients multiply, at a register's worth of targets. A target
/// is anything with a `position` and a `distance`.
class PatchShapes {
 public:
  /// `damping` is the strength; 1 is the tuned one.
  PatchShapes(const Patches& patches, double damping)
      : patches_(patches),
        damping_(damping),
        n_(patches.size),
        terms_(n_ + basis_size(patches.degree)),
        shapes_(Grid::in(memory_[0], 1, terms_)),
        squares_(Grid::in(memory_[1], 1, n_)),

        nearby_(n_ + 1) {}

  int terms() const { return terms_; }
  /// One pack for each term.
  const double* values() const { return shapes_.data; }

  /// Fetches the factors of the register's worth of patches from `first` on, evenly over the
  /// shapes of about so many targets.
  void fetch_ahead(std::size_t first, std::size_t targets) {
    // Two streams come faster than one.
    const std::size_t size =
        first < patches_.centres.size() ? PatchFit::offset(patches_, lanes) / 2 : 0;
    ahead_ = patches_.factors.data() + PatchFit::offset(patches_, first);
    ahead_end_ = ahead_ + size;
    apart_ = size;
    pace_ =
        static_cast<int>(std::min<std::size_t>(size / (n_ * (targets / lanes + 1)) + 1, fetched));
  }

  /// Goes through the targets of patch p that `order` picks. Once a register's worth has its
  /// shapes, it calls `use(first, count)` with their places in `order`.
  template <class Item, class Use>
  void for_targets(std::size_t p, std::span<const Item> targets, std::span<const Index> order,
                   const Use& use) {
    const Point centre = patches_.centres[p];
    const Tangents axes = tangents(centre);
    const double radius = patches_.radii[p];
    const double spacing = radius * std::sqrt(pi / n_);
    const Hyperviscosity viscosity(patches_.degree, n_, radius);
    // The damping is tuned to that spacing, and would overshoot on closer nodes.
    const double weakening = patches_.widest_spacings.empty()
                                 ? 1
                                 : std::pow(std::min(patches_.widest_spacings[p] / spacing, 1.0),
                                            2 * Hyperviscosity::order_for(patches_.degree));
    const double spread = spread_of_distances(targets, order) / spacing;

    for (std::size_t first = 0; first < order.size(); first += lanes) {
      const int count = static_cast<int>(std::min<std::size_t>(lanes, order.size() - first));
      double given[4][lanes];
      for (int lane = 0; lane < lanes; ++lane) {
        const Item& target = targets[order[first + std::min(lane, count - 1)]];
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
      const Pack damping = damping_at(load(given[3]) * all(1 / spacing), spread) * all(damping_);
      const Pack out = squared_length(dx, dy, dz) * all(-0.5 * radius);
      with_degree(patches_.degree, [&](auto degree) HWY_ATTR {
        shape(p, {along(axes.east), along(axes.north), out}, viscosity,
              hn::Min(damping, all(strongest_damping)) * all(weakening), degree);
      });
      use(first, count);
    }
  }

  /// Picks the dozen or so nodes nearest to each target, for `widen`.
  void find_nearby() {
    // The disc that holds a dozen evenly spread nodes, or more where the nodes are sparse.
    const Pack limit = hn::Max(all(12.0 / n_), load(nearest_) * all(4));
    store(limits_, limit);
    int count = 0;
    const Grid squares = squares_;
    for (int i = 0, n = n_; i < n; ++i) {
      nearby_[count] = i;
      count += hn::AllFalse(Tag(), squares(0, i) <= limit) ? 0 : 1;
    }
    nearby_count_ = count;
  }

  /// Widens each target's range to hold `value(i)` for each of the patch's nodes i that is near it.
  template <class Value>
  HWY_INLINE void widen(Pack& low, Pack& high, const Value& value) const {
    const Pack huge = all(std::numeric_limits<double>::infinity());
    const Pack limit = load(limits_);
    for (const int i : std::span(nearby_).first(nearby_count_)) {
      const auto inside = squares_(0, i) <= limit;
      const Pack found = all(value(i));
      low = hn::Min(low, hn::IfThenElse(inside, found, huge));
      high = hn::Max(high, hn::IfThenElse(inside, found, hn::Neg(huge)));
    }
  }

 private:
  /// The most numbers that are fetched from each stream for each node's shape.
  static constexpr int fetched = lanes >= 8 ? 16 : 8;

  template <class Item>
  double spread_of_distances(std::span<const Item> targets, std::span<const Index> order) const {
    double least = std::numeric_limits<double>::infinity();
    double most = 0;
    for (std::size_t k = 0; damping_ > 0 && k < order.size(); ++k) {
      least = std::min(least, targets[order[k]].distance);
      most = std::max(most, targets[order[k]].distance);
    }
    return std::max(most - least, 0.0);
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
    Pack nearest = all(std::numeric_limits<double>::infinity());
    // The next patches' factors travel from memory while this loop waits for square roots.
    const double* ahead = ahead_;
    const int step = ahead < ahead_end_ ? pace_ : 0;
    const std::size_t apart = apart_;
    for (int i = 0, n = n_; i < n; ++i, ahead += step) {
      for (int k = 0; k < fetched; k += 8) {
        __builtin_prefetch(ahead + k, 0, 2);
        __builtin_prefetch(ahead + apart + k, 0, 2);
      }
      __builtin_prefetch(sites + lanes * n + i, 0, 2);
      const Pack s =
          squared_length(at.x - all(sites[i].x), at.y - all(sites[i].y), at.z - all(sites[i].z));
      Pack sum = terms[order];
      for (int j = order - 1; j >= 0; --j) sum = hn::MulAdd(sum, s, terms[j]);
      for (int j = order; j < degree; ++j) sum = sum * s;
      store(shapes + i * lanes, sum * hn::Sqrt(s));
      store(squares + i * lanes, s);
      nearest = hn::Min(nearest, s);
    }
    ahead_ = ahead;
    store(nearest_, nearest);
    viscosity.damped_harmonics(degree, at.x, at.y, at.squared_norm(), damping, shapes_.from(0, n_));
  }

  const Patches& patches_;
  double damping_;
  int n_;
  int terms_;

  Buffer<double> memory_[2];
  Grid shapes_;
  Grid squares_;

  std::vector<int> nearby_;
  int nearby_count_ = 0;
  /// The squared distances from each target to its nearest node, and within which one is nearby.
  double nearest_[lanes] = {};
  double limits_[lanes] = {};
  const double* ahead_ = nullptr;
  const double* ahead_end_ = nullptr;
  std::size_t apart_ = 0;
  int pace_ = 0;
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
