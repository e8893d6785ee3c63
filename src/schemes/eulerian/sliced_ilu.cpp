#include "schemes/eulerian/sliced_ilu.hpp"

#include <algorithm>

#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "schemes/eulerian/sliced_ilu.cpp"
#include <hwy/foreach_target.h>

#include "support/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

int slice_height() { return lanes; }

HWY_INLINE Pack widened(const float* from) {
  return hn::PromoteTo(Tag(), hn::LoadU(hn::Rebind<float, Tag>(), from));
}

/// Solves in place, starting with the slice at `first` and moving by `stride`.
void sweep(const SlicedIlu::Triangle& triangle, double* x, std::ptrdiff_t first, int stride) {
  const std::int16_t* hop = triangle.hops.data();
  const float* value = triangle.values.data();
  double* slice = x + first;
  for (const int count : triangle.counts) {
    Pack sums[2] = {load(slice), all(0)};
    const double* from = slice;
    for (int d = 0; d < count; d += 2, hop += 2, value += 2 * lanes) {
      __builtin_prefetch(value + 512);  // the hardware alone fetches too late
      sums[0] = hn::NegMulAdd(widened(value), load(from + hop[0]), sums[0]);
      from += hop[0] + hop[1];
      sums[1] = hn::NegMulAdd(widened(value + lanes), load(from), sums[1]);
    }
    double rest[lanes];
    store(rest, sums[0] + sums[1]);
    sums[0] = sums[1] = all(0);
    for (int k = 0; k < lanes; ++k, value += lanes) {
      sums[k % 2] = hn::MulAdd(widened(value), all(rest[k]), sums[k % 2]);
    }
    store(slice, sums[0] + sums[1]);
    slice += stride;
  }
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(slice_height);
HWY_EXPORT(sweep);

namespace {

constexpr int tallest = 8;

/// L, with a unit diagonal, and U, in the matrix's own pattern. Each has its rows in turn.
struct Factors {
  Buffer<float> lower;
  Buffer<float> upper;
  /// How many entries of L come before each row.
  Buffer<Index> before;

  /// The place of a row's diagonal among the matrix's entries.
  Index diagonal(const CsrView& m, Index i) const {
    return m.starts[i] + before[i + 1] - before[i];
  }
};

Factors eliminate(const CsrView& m) {
  // Pages that are never touched cost nothing.
  Factors factors{Buffer<float>(m.starts[m.size]), Buffer<float>(m.starts[m.size]),
                  Buffer<Index>(m.size + 1, 0)};
  float* lower = factors.lower.data();
  float* upper = factors.upper.data();
  // Fill outside the pattern lands in this dense row too, and is never read.
  Buffer<double> row(m.size, 0.0);
  Buffer<double> reciprocals(m.size);
  for (Index i = 0; i < m.size; ++i) {
    for (Index k = m.starts[i]; k < m.starts[i + 1]; ++k) row[m.columns[k]] = m.values[k];
    Index k = m.starts[i];
    for (; m.columns[k] < i; ++k) {
      const Index j = m.columns[k];
      const double multiple = row[j] * reciprocals[j];
      *lower++ = static_cast<float>(multiple);
      const Index first = factors.diagonal(m, j) + 1;
      const float* above = factors.upper.data() + (first - factors.before[j + 1]);
      for (Index l = first, end = m.starts[j + 1]; l < end; ++l)
        row[m.columns[l]] -= multiple * *above++;
    }
    factors.before[i + 1] = factors.before[i] + k - m.starts[i];
    reciprocals[i] = 1 / row[i];
    for (; k < m.starts[i + 1]; ++k) *upper++ = static_cast<float>(row[m.columns[k]]);
  }
  return factors;
}

/// Appends the columns of the inverse of a small triangle.
void append_inverse(const double (&block)[tallest][tallest], int height, bool lower,
                    Buffer<float>& values) {
  double inverse[tallest][tallest] = {};
  for (int step = 0; step < height; ++step) {
    const int i = lower ? step : height - 1 - step;
    inverse[i][i] = 1;
    for (int done = 0; done < step; ++done) {
      const int l = lower ? done : height - 1 - done;
      for (int j = 0; j < tallest; ++j) inverse[i][j] -= block[i][l] * inverse[l][j];
    }
    const double scale = 1 / block[i][i];
    for (double& entry : inverse[i]) entry *= scale;
  }
  const std::size_t begin = values.size();
  values.resize(begin + height * height);
  for (int j = 0; j < height; ++j) {
    for (int i = 0; i < height; ++i)
      values[begin + j * height + i] = static_cast<float>(inverse[i][j]);
  }
}

/// Uses up that factor as it goes, since memory is at its peak here.
void slice_up(const CsrView& m, Factors& factors, int height, bool lower,
              SlicedIlu::Triangle& triangle) {
  const Index slices = (m.size + height - 1) / height;
  triangle.counts.clear();
  triangle.hops.clear();
  triangle.values.clear();
  triangle.hops.reserve(m.starts[m.size] / height * 2 + 64);
  triangle.values.reserve(static_cast<std::size_t>(m.starts[m.size]) * 2);
  std::vector<int> places(m.size + height, -1);  // of the diagonal that starts at each column
  std::vector<int> found;
  const auto place_in_upper = [&](Index i) { return m.starts[i] - factors.before[i]; };
  for (Index step = 0; step < slices; ++step) {
    const Index first = height * (lower ? step : slices - 1 - step);
    if (constexpr Index span = 1024; step > 0 && step % span == 0) {
      const auto place = [&](Index i) { return lower ? factors.before[i] : place_in_upper(i); };
      const Index begin = lower ? first - span * height : first + height;
      const Index end = std::min(begin + span * height, m.size);
      clear_pages((lower ? factors.lower : factors.upper).data() + place(begin),
                  (place(end) - place(begin)) * sizeof(float));
    }
    const auto for_entries = [&](auto&& outside, auto&& inside) {
      for (int r = 0; r < std::min<Index>(height, m.size - first); ++r) {
        const Index i = first + r;
        const Index diagonal = factors.diagonal(m, i);
        const float* value = lower ? factors.lower.data() + factors.before[i]
                                   : factors.upper.data() + place_in_upper(i);
        for (Index k = lower ? m.starts[i] : diagonal, end = lower ? diagonal : m.starts[i + 1];
             k < end; ++k) {
          const Index j = m.columns[k];
          if (j >= first && j < first + height) {
            inside(r, j - first, *value++);
          } else {
            outside(r, static_cast<int>(j - r), *value++);
          }
        }
      }
    };
    found.clear();
    for_entries(
        [&](int /*r*/, int column, float /*value*/) {
          if (std::exchange(places[column + height], 0) < 0) found.push_back(column);
        },
        [](int /*r*/, Index /*c*/, float /*value*/) {});
    // The diagonals that need the slice just solved come last, so that the rest need not wait.
    std::partition(found.begin(), found.end(),
                   [&](int column) { return std::abs(column - first) >= 2 * height; });
    // Empty diagonals bridge long hops, and make the count even.
    int count = 0;
    int at = static_cast<int>(first);
    for (const int column : found) {
      do {
        at += triangle.hops.emplace_back(std::clamp(column - at, -INT16_MAX, INT16_MAX));
        ++count;
      } while (at != column);
      places[column + height] = count - 1;
    }
    if (count % 2 != 0) triangle.hops.push_back(0);
    count += count % 2;

    const std::size_t begin = triangle.values.size();
    triangle.values.resize(begin + static_cast<std::size_t>(count) * height, 0.0F);
    float* values = triangle.values.data() + begin;
    double block[tallest][tallest] = {};
    for (int r = 0; r < height; ++r) block[r][r] = 1;
    for_entries([&](int r, int column,
                    float value) { values[places[column + height] * height + r] = value; },
                [&](int r, Index c, float value) { block[r][c] = value; });
    append_inverse(block, height, lower, triangle.values);
    triangle.counts.push_back(count);

    for (const int column : found) places[column + height] = -1;
  }
}

}  // namespace

void SlicedIlu::factor(const CsrView& matrix) {
  const int height = HWY_DYNAMIC_DISPATCH(slice_height)();
  Factors factors = eliminate(matrix);
  size_ = matrix.size;
  slice_up(matrix, factors, height, true, lower_);
  slice_up(matrix, factors, height, false, upper_);
  work_.assign(size_ + 3 * tallest, 0.0);
}

void SlicedIlu::solve(const double* b, double* x) {
  const int height = HWY_DYNAMIC_DISPATCH(slice_height)();
  double* inner = work_.data() + tallest;
  std::copy_n(b, size_, inner);
  HWY_DYNAMIC_DISPATCH(sweep)(lower_, inner, 0, height);
  HWY_DYNAMIC_DISPATCH(sweep)(upper_, inner, (size_ - 1) / height * height, -height);
  std::copy_n(inner, size_, x);
}

}  // namespace spindrift
#endif
