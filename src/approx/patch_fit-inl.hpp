// Compiled once for each instruction set; see support/simd-inl.hpp.
#if defined(SPINDRIFT_PATCH_FIT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPINDRIFT_PATCH_FIT_INL
#undef SPINDRIFT_PATCH_FIT_INL
#else
#define SPINDRIFT_PATCH_FIT_INL
#endif

#include <algorithm>
#include <span>
#include <type_traits>

#include "approx/kriging-inl.hpp"
#include "approx/patches.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {

/// Calls `use(degree)`. The usual degrees are given as constants, so that their loops unroll.
template <class Use>
HWY_INLINE void with_degree(int degree, const Use& use) {
  if (degree == 5) return use(std::integral_constant<int, 5>());
  if (degree == 3) return use(std::integral_constant<int, 3>());
  use(degree);
}

/// Turns data on factored patches into coefficients, as KrigingFactors::fit does.
class PatchFit {
 public:
  /// The middle of a patch's squared lengths. Powers about it are far better conditioned.
  static constexpr double middle = 0.5;

  explicit PatchFit(const Patches& patches)
      : patches_(patches),
        q_(basis_size(patches.degree)),
        rest_(patches.size - q_),
        sites_(Grid::in(memory_[0], 3, rest_ + strip_packs)),
        strip_(Grid::in(memory_[1], q_, strip_packs + 1)) {}

  /// Where the factors of a register's worth of patches start, among those of all.
  static std::size_t offset(const Patches& patches, std::size_t first) {
    return first * KrigingFactors::fitting_packs(patches.size, basis_size(patches.degree));
  }

  /// For the register's worth of patches from `first` on.
  void fit(std::size_t first, const Grid& data, int columns) {
    for (int lane = 0; lane < lanes; ++lane)
      list_sites(std::min(first + lane, patches_.centres.size() - 1), lane, lanes);
    solve<Grid>(offset(patches_, first), lanes, data, columns);
  }

  /// For patch p alone, with its data in all the lanes.
  void fit_one(std::size_t p, const Grid& data, int columns) {
    list_sites(p, 0, 1);
    for (int k = 0; k < 3; ++k) store(sites_.at(k, 0) + rest_, all(0));
    // So many columns stay in the first cache.
    constexpr int most = 12;
    for (int j = 0; j < columns; j += most) {
      solve<SharedGrid>(offset(patches_, p / lanes * lanes) + p % lanes, 1, data.from(0, j),
                        std::min(most, columns - j));
    }
  }

 private:
  static constexpr int strip_packs = lanes >= 8 ? 9 : 18;

  /// Lists the patch's sites after the first q, at every `step`th place from `start`.
  void list_sites(std::size_t p, int start, int step) const {
    double* to = sites_.data + start;
    for (const Point site : std::span(patches_.sites).subspan(p * patches_.size + q_, rest_)) {
      to[0] = site.x;
      to[sites_.row_step] = site.y;
      to[2 * sites_.row_step] = site.z;
      to += step;
    }
  }

  /// Computes the harmonics at so many packs of the listed sites.
  HWY_NOINLINE void fill_strip(int first, int packs) const {
    const Grid sites = sites_.from(0, first).transposed();
    double* const strip = strip_.data;
    with_degree(patches_.degree, [&](auto degree) HWY_ATTR {
      for (int i = 0; i < packs; ++i) {
        harmonics(degree, sites(i, east_of), sites(i, north_of),
                  squared_length(sites, i) - all(middle), all(1),
                  {strip + i * lanes, 0, (strip_packs + 1) * lanes});
      }
    });
  }

  /// Each site takes `width` places in the list.
  template <class View>
  void solve(std::size_t start, int width, const Grid& data, int columns) const {
    const int height = strip_packs * lanes / width;
    const auto for_strips = [&](const auto& use) HWY_ATTR {
      for (int first = 0; first < rest_; first += height) {
        const int rows = std::min(height, rest_ - first);
        fill_strip(first * width / lanes, (rows * width + lanes - 1) / lanes);
        use(first, rows, View{Grid{strip_.data, width, strip_.row_step}});
      }
    };
    // The factors are not written through this view.
    auto* memory = const_cast<double*>(&patches_.factors[start]);
    KrigingFactors(memory, patches_.size, patches_.degree, middle)
        .fit<View>(data, columns, for_strips);
  }

  const Patches& patches_;
  int q_;
  int rest_;
  Buffer<double> memory_[2];
  /// A row for each coordinate.
  Grid sites_;
  /// A row for each harmonic.
  Grid strip_;
};

}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
