#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

#include "approx/patches.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "approx/column_values.cpp"
#include <hwy/foreach_target.h>

#include "approx/patch_shapes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// Fits each patch to those of the spline's coefficients that its targets need, a register's worth
/// of them at a time. The targets are then sorted by height, so that a register's worth mostly
/// share half a dozen of them. A target's shapes are computed once, for those and for all fields.
class ColumnEvaluator {
 public:
  ColumnEvaluator(const Patches& patches, const ColumnSpline& spline, const ColumnQuery& query)
      : patches_(patches),
        spline_(spline),
        query_(query),
        fit_(patches),
        shapes_(patches, query.damping),
        terms_(shapes_.terms()),
        fields_(query.fields),
        width_(query.values.empty() ? fields_ : 3 * fields_) {}

  double run() {
    double fits = 0;
    double depths = 0;
    for (std::size_t p = 0; p < patches_.centres.size(); ++p) {
      if (query_.starts[p] == query_.starts[p + 1]) continue;
      find_supports(query_.starts[p], query_.starts[p + 1]);
      if (is_empty(p)) {
        clear(p);
        continue;
      }
      fit(p);
      ++fits;
      depths += depth_;
      sort_targets(query_.starts[p], query_.starts[p + 1]);
      shapes_.for_targets(p, query_.targets, order_,
                          [&](std::size_t k, int targets) HWY_ATTR { evaluate(p, k, targets); });
    }
    return depths / std::max(fits, 1.0);
  }

 private:
  using Support = ColumnSpline::Support;

  /// Where a field's column starts, for node i of a patch, in an array with columns of this length.
  std::size_t column(std::size_t patch, int i, int field, std::size_t length) const {
    const auto node = static_cast<std::size_t>(patches_.members[patch * patches_.size + i]);
    return (node * fields_ + field) * length;
  }

  void find_supports(Index begin, Index end) {
    supports_.clear();
    lowest_ = static_cast<int>(spline_.size());
    int beyond = 0;
    for (Index k = begin; k < end; ++k) {
      const Support support =
          supports_.emplace_back(spline_.support(query_.targets[query_.order[k]].part));
      lowest_ = std::min(lowest_, support.first);
      beyond = std::max(beyond, support.first + support.count);
    }
    depth_ = beyond - lowest_;
    weights_.resize(static_cast<std::size_t>(depth_) * (lanes + 1));
  }

  /// Whether all the coefficients that a patch needs are zero, as they are far from a plume.
  bool is_empty(std::size_t p) const {
    for (int i = 0; i < patches_.size; ++i) {
      for (int f = 0; f < fields_; ++f) {
        const auto needed =
            query_.coefficients.subspan(column(p, i, f, spline_.size()) + lowest_, depth_);
        if (std::ranges::count(needed, 0.0) != depth_) return false;
      }
    }
    return true;
  }

  void clear(std::size_t p) const {
    for (Index k = query_.starts[p]; k < query_.starts[p + 1]; ++k)
      std::fill_n(&query_.results[static_cast<std::size_t>(query_.order[k]) * width_], width_, 0.0);
  }

  void fit(std::size_t p) {
    const int used = fields_ * depth_;
    const int packs = (used + lanes - 1) / lanes;
    // With an odd number of packs, the rows fall in different sets of the cache.
    fitted_ = Grid::in(memory_, terms_, packs | 1);
    for (int i = 0; i < patches_.size; ++i) {
      double* to = fitted_.at(i, 0);
      store(fitted_.at(i, packs - 1), all(0));
      for (int f = 0; f < fields_; ++f)
        std::copy_n(&query_.coefficients[column(p, i, f, spline_.size()) + lowest_], depth_,
                    to + f * depth_);
    }
    fit_.fit_one(p, fitted_, packs);
  }

  /// A counting sort by first coefficient.
  void sort_targets(Index begin, Index end) {
    places_.assign(depth_, 0);
    for (Index k = begin; k < end; ++k) ++places_[supports_[k - begin].first - lowest_ + 1];
    std::partial_sum(places_.begin(), places_.end(), places_.begin());
    order_.resize(end - begin);
    sorted_.resize(end - begin);
    for (Index k = begin; k < end; ++k) {
      const int place = places_[supports_[k - begin].first - lowest_]++;
      order_[place] = query_.order[k];
      sorted_[place] = supports_[k - begin];
    }
  }

  /// Each lane takes all the coefficients that any of them needs. Those with no weight change no
  /// bit of its result.
  void evaluate(std::size_t p, std::size_t first, int count) {
    const Support* supports = &sorted_[first];
    const int base = supports[0].first;
    int window = 0;
    for (int lane = 0; lane < count; ++lane)
      window = std::max(window, supports[lane].first + supports[lane].count - base);
    std::fill_n(weights_.begin(), window * lanes, 0.0);
    double* own = &weights_[static_cast<std::size_t>(depth_) * lanes];
    for (int lane = 0; lane < count; ++lane) {
      const Support& support = supports[lane];
      spline_.weigh(query_.targets[order_[first + lane]].part, support, own);
      for (int j = 0; j < support.count; ++j)
        weights_[(support.first - base + j) * lanes + lane] = own[j];
    }

    if (width_ > fields_) shapes_.find_nearby();
    const auto keep = [&](int slot, Pack found) HWY_ATTR {
      double numbers[lanes];
      store(numbers, found);
      for (int lane = 0; lane < count; ++lane)
        query_.results[static_cast<std::size_t>(order_[first + lane]) * width_ + slot] =
            numbers[lane];
    };
    for (int f = 0; f < fields_; ++f) {
      keep(f, combine<8>(all(0), fitted_.data + f * depth_ + (base - lowest_), weights_.data(),
                         window));
      if (width_ == fields_) continue;
      Pack low = all(std::numeric_limits<double>::infinity());
      Pack high = hn::Neg(low);
      bound(p, f, {supports, supports + count}, low, high);
      keep(fields_ + f, low);
      keep(2 * fields_ + f, high);
    }
  }

  /// Widens each lane's range by the nearest nodes on the levels of its support.
  void bound(std::size_t p, int field, std::span<const Support> supports, Pack& low,
             Pack& high) const {
    double ends[2][lanes] = {};
    int lowest = supports[0].lowest;
    int highest = 0;
    for (std::size_t lane = 0; lane < supports.size(); ++lane) {
      ends[0][lane] = supports[lane].lowest;
      ends[1][lane] = supports[lane].highest;
      lowest = std::min(lowest, supports[lane].lowest);
      highest = std::max(highest, supports[lane].highest);
    }
    for (int level = lowest; level <= highest; ++level) {
      Pack lower = low;
      Pack higher = high;
      shapes_.widen(lower, higher, [&](int i) {
        return query_.values[column(p, i, field, spline_.levels()) + level];
      });
      const auto counts = hn::And(load(ends[0]) <= all(level), all(level) <= load(ends[1]));
      low = hn::IfThenElse(counts, lower, low);
      high = hn::IfThenElse(counts, higher, high);
    }
  }

  /// Adds `count` kriged coefficients times their weights to `value`, up to `Most` in one pass.
  template <int Most>
  Pack combine(Pack value, const double* coefficients, const double* weights, int count) const {
    for (; count >= Most; count -= Most, coefficients += Most, weights += Most * lanes) {
      Pack sums[Most];
      for (Pack& sum : sums) sum = all(0);
      const double* shapes = shapes_.values();
      const double* row = coefficients;
      const std::ptrdiff_t step = fitted_.row_step;
      for (int i = 0, terms = terms_; i < terms; ++i, row += step) {
        const Pack shape = in_register(load(shapes + i * lanes));
        for (int j = 0; j < Most; ++j) sums[j] = hn::MulAdd(shape, all(row[j]), sums[j]);
      }
      for (int j = 0; j < Most; ++j) value = hn::MulAdd(load(weights + j * lanes), sums[j], value);
    }
    if constexpr (Most > 1) return combine<Most - 1>(value, coefficients, weights, count);
    return value;
  }

  const Patches& patches_;
  const ColumnSpline& spline_;
  const ColumnQuery& query_;
  PatchFit fit_;
  PatchShapes shapes_;
  int terms_;
  int fields_;
  int width_;
  /// The first of the spline's coefficients that this patch needs, and how many.
  int lowest_ = 0;
  int depth_ = 0;
  Buffer<double> memory_;
  /// A row for each term, with the coefficients of each field in turn.
  Grid fitted_;
  /// A pack for each coefficient, and then room for one target's.
  std::vector<double> weights_;
  std::vector<Support> supports_;
  std::vector<int> places_;
  std::vector<Index> order_;
  std::vector<Support> sorted_;
};

double evaluate_all_columns(const Patches& patches, const ColumnSpline& spline,
                            const ColumnQuery& query) {
  return ColumnEvaluator(patches, spline, query).run();
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(evaluate_all_columns);

double evaluate_columns(const Patches& patches, const ColumnSpline& spline,
                        const ColumnQuery& query) {
  return HWY_DYNAMIC_DISPATCH(evaluate_all_columns)(patches, spline, query);
}

}  // namespace spindrift
#endif
