#include "transport/eulerian/row_kernels.hpp"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transport/eulerian/row_kernels.cpp"
#include <hwy/foreach_target.h>

#include "support/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

template <int Count>
void sum_terms(const SparseRows& rows, std::span<const RowTerm> terms, double* result) {
  const double* values[Count];
  for (int t = 0; t < Count; ++t) values[t] = terms[t].values;
  const Index total = rows.starts.back();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    Index k = rows.starts[i];
    const Index end = rows.starts[i + 1];
    if (k == end) continue;
    double scales[Count];
    for (int t = 0; t < Count; ++t) {
      scales[t] = terms[t].scale * (terms[t].row_scales != nullptr ? terms[t].row_scales[i] : 1);
    }
    // A register may run on into the next row, which then overwrites it.
    for (; k < end && k <= total - lanes; k += lanes) {
      Pack sum = all(scales[0]) * load(values[0] + k);
      for (int t = 1; t < Count; ++t) sum = hn::MulAdd(all(scales[t]), load(values[t] + k), sum);
      store(result + k, sum);
    }
    for (; k < end; ++k) {
      result[k] = 0;
      for (int t = 0; t < Count; ++t) result[k] += scales[t] * values[t][k];
    }
  }
}

void sum_any_terms(const SparseRows& rows, std::span<const RowTerm> terms, double* result) {
  if (rows.columns.empty()) return;
  if (terms.size() == 2) return sum_terms<2>(rows, terms, result);
  sum_terms<3>(rows, terms, result);
}

/// Without masked loads that cannot fault, there are no runs.
int longest_run() { return HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 ? lanes : 0; }

void multiply_runs(const RowRuns& runs, const double* values, const double* x, double* y) {
  constexpr int group = RowRuns::group;
  const std::size_t n = runs.rows->size();
  for (std::size_t first = 0, g = 0; first < n; first += group, ++g) {
    const double* base = values + runs.rows->starts[first];
    Pack sums[group];
    for (Pack& sum : sums) sum = all(0);
    const RowRuns::Run* end = runs.runs.data() + runs.group_starts[g + 1];
    for (const auto* run = runs.runs.data() + runs.group_starts[g]; run < end; run += group) {
      // The hardware does not see a stream in masked loads. A pass uses two or three cache lines.
      const double* ahead = base + run->offset * group + 512;
      for (int line = 0; line < 3; ++line) __builtin_prefetch(ahead + 8 * line);
      for (int r = 0; r < group; ++r) {
        const auto mask = hn::LoadMaskBits(Tag(), &run[r].mask);
        sums[r] = hn::MulAdd(hn::MaskedLoad(mask, Tag(), base + run[r].offset),
                             hn::MaskedLoad(mask, Tag(), x + run[r].column), sums[r]);
      }
    }
    for (int r = 0; r < group; ++r) {
      if (first + r < n) y[first + r] = lane_sum(sums[r]);
    }
  }
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(sum_any_terms);
HWY_EXPORT(longest_run);
HWY_EXPORT(multiply_runs);

void sum_rows(const SparseRows& rows, std::span<const RowTerm> terms, double* result) {
  HWY_DYNAMIC_DISPATCH(sum_any_terms)(rows, terms, result);
}

RowRuns find_runs(const SparseRows& rows) {
  constexpr int group = RowRuns::group;
  const int longest = HWY_DYNAMIC_DISPATCH(longest_run)();
  // A run costs about as much as two and a half entries of a plain product.
  const std::size_t most = rows.columns.size() * 2 / 5;
  if (longest == 0) return {};
  RowRuns found{&rows, {}, {0}};
  found.runs.reserve(most + 1024);
  for (std::size_t first = 0; first < rows.size(); first += group) {
    const std::size_t begin = found.runs.size();
    for (std::size_t i = first; i < std::min(first + group, rows.size()); ++i) {
      if (rows.starts[i + 1] - rows.starts[first] > UINT16_MAX) return {};
      std::size_t place = begin + i - first;
      for (Index k = rows.starts[i]; k < rows.starts[i + 1]; place += group) {
        int length = 1;
        while (length < longest && k + length < rows.starts[i + 1] &&
               rows.columns[k + length] == rows.columns[k] + length) {
          ++length;
        }
        if (place >= found.runs.size()) found.runs.resize(found.runs.size() + group, {0, 0, 0});
        found.runs[place] = {static_cast<std::uint32_t>(rows.columns[k]),
                             static_cast<std::uint16_t>(k - rows.starts[first]),
                             static_cast<std::uint8_t>((1U << length) - 1)};
        k += length;
      }
    }
    if (found.runs.size() > most) return {};
    found.group_starts.push_back(found.runs.size());
  }
  return found;
}

void multiply(const RowRuns& runs, const double* values, const double* x, double* y) {
  HWY_DYNAMIC_DISPATCH(multiply_runs)(runs, values, x, y);
}

}  // namespace spindrift
#endif
