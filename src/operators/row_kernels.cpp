#include "operators/row_kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operators/row_kernels.cpp"
#include <hwy/foreach_target.h>

#include "support/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// The own or the ghost half of a matrix.
using Part = Buffer<double> Entries::*;

template <int Count>
void sum_rows(const SparseRows& rows, std::span<const MatrixTerm> terms, Part part,
              double* result) {
  const double* values[Count];
  for (int t = 0; t < Count; ++t) values[t] = (terms[t].entries->*part).data();
  const Index total = rows.starts.back();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    Index k = rows.starts[i];
    const Index end = rows.starts[i + 1];
    if (k == end) continue;
    double scales[Count];
    for (int t = 0; t < Count; ++t) scales[t] = terms[t].scale_of(i);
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

void sum_both_parts(const Pattern& pattern, std::span<const MatrixTerm> terms, Entries& sum) {
  const auto add = terms.size() == 2 ? sum_rows<2> : sum_rows<3>;
  add(pattern.own, terms, &Entries::own, sum.own.data());
  if (!sum.ghost.empty()) add(pattern.ghost, terms, &Entries::ghost, sum.ghost.data());
}

template <int Packs>
void weigh_strip(std::span<const Index> rows, const double* weights, const double* x,
                 std::size_t width, double* y) {
  Pack sums[Packs];
  for (Pack& sum : sums) sum = all(0);
  for (const Index row : rows) {
    const Pack weight = all(*weights++);
    for (int j = 0; j < Packs; ++j)
      sums[j] = hn::MulAdd(weight, load(x + row * width + j * lanes), sums[j]);
  }
  for (int j = 0; j < Packs; ++j) store(y + j * lanes, sums[j]);
}

void weigh_rows(std::span<const Index> rows, const double* weights, const double* x,
                std::size_t width, double* y) {
  std::size_t j = 0;
  for (; j + 32 <= width; j += 32) weigh_strip<32 / lanes>(rows, weights, x + j, width, y + j);
  for (; j < width; j += 8) weigh_strip<8 / lanes>(rows, weights, x + j, width, y + j);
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

template <int Terms, int Vectors>
void multiply_some(const RowRuns& runs, const MatrixTerm* terms, const double* const* x,
                   double* const* y) {
  constexpr int group = RowRuns::group;
  const std::size_t n = runs.rows->size();
  for (std::size_t first = 0, g = 0; first < n; first += group, ++g) {
    const double* base[Terms];
    double scales[Terms][group];
    for (int t = 0; t < Terms; ++t) {
      base[t] = terms[t].entries->own.data() + runs.rows->starts[first];
      for (int r = 0; r < group; ++r) scales[t][r] = terms[t].scale_of(std::min(first + r, n - 1));
    }
    Pack sums[group][Vectors];
    for (auto& row : sums) {
      for (Pack& sum : row) sum = all(0);
    }
    const RowRuns::Run* end = runs.runs.data() + runs.group_starts[g + 1];
    for (const auto* run = runs.runs.data() + runs.group_starts[g]; run < end; run += group) {
      for (int t = 0; t < Terms; ++t) {
        const double* ahead = base[t] + run->offset * group + 768;
        for (int line = 0; line < 3; ++line) __builtin_prefetch(ahead + 8 * line);
      }
      for (int r = 0; r < group; ++r) {
        const auto mask = hn::LoadMaskBits(Tag(), &run[r].mask);
        Pack weights = hn::MaskedLoad(mask, Tag(), base[0] + run[r].offset);
        if constexpr (Terms == 2) {
          weights = hn::MulAdd(hn::MaskedLoad(mask, Tag(), base[1] + run[r].offset),
                               all(scales[1][r]), weights * all(scales[0][r]));
        }
        for (int f = 0; f < Vectors; ++f) {
          sums[r][f] =
              hn::MulAdd(weights, hn::MaskedLoad(mask, Tag(), x[f] + run[r].column), sums[r][f]);
        }
      }
    }
    for (int r = 0; r < group; ++r) {
      for (int f = 0; f < Vectors; ++f) {
        if (first + r < n) y[f][first + r] = lane_sum(sums[r][f]) * (Terms == 1 ? scales[0][r] : 1);
      }
    }
  }
}

/// Takes the vectors three at a time, which is as many sums as the registers hold.
void multiply_many(const RowRuns& runs, std::span<const MatrixTerm> terms,
                   std::span<const double* const> x, std::span<double* const> y) {
  using Kernel = decltype(&multiply_some<1, 1>);
  const Kernel kernels[2][3] = {{multiply_some<1, 1>, multiply_some<1, 2>, multiply_some<1, 3>},
                                {multiply_some<2, 1>, multiply_some<2, 2>, multiply_some<2, 3>}};
  for (std::size_t f = 0; f < x.size(); f += 3) {
    const std::size_t count = std::min<std::size_t>(3, x.size() - f);
    kernels[terms.size() - 1][count - 1](runs, terms.data(), &x[f], &y[f]);
  }
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(sum_both_parts);
HWY_EXPORT(weigh_rows);
HWY_EXPORT(longest_run);
HWY_EXPORT(multiply_runs);
HWY_EXPORT(multiply_many);

void sum_terms(const Pattern& pattern, std::span<const MatrixTerm> terms, Entries& sum) {
  HWY_DYNAMIC_DISPATCH(sum_both_parts)(pattern, terms, sum);
}

void sum_rows_of(std::span<const Index> rows, const double* weights, const double* x,
                 std::size_t width, double* y) {
  HWY_DYNAMIC_DISPATCH(weigh_rows)(rows, weights, x, width, y);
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

void multiply(const RowRuns& runs, std::span<const MatrixTerm> terms,
              std::span<const double* const> x, std::span<double* const> y) {
  HWY_DYNAMIC_DISPATCH(multiply_many)(runs, terms, x, y);
}

}  // namespace spindrift
#endif
