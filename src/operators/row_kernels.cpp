#include "operators/row_kernels.hpp"

#include <algorithm>
#include <array>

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
void sum_rows(const SparseRows& rows, std::span<const MatrixTerm> terms, Part part, double* result,
              const std::function<void(std::size_t)>& passed) {
  const double* values[Count];
  for (int t = 0; t < Count; ++t) values[t] = (terms[t].entries->*part).data();
  const Index total = rows.starts.back();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    Index k = rows.starts[i];
    const Index end = rows.starts[i + 1];
    if (i % 4096 == 4095 && passed) passed(k);
    if (k == end) continue;
    double scales[Count];
    for (int t = 0; t < Count; ++t) scales[t] = terms[t].scale_of(i);
    // Eight at a time, most rows take the same number of turns. The last may run on into the next
    // row, which then overwrites it.
    for (; k < end && k <= total - 8; k += 8) {
      for (Index j = k; j < k + 8; j += lanes) {
        Pack sum = all(scales[0]) * load(values[0] + j);
        for (int t = 1; t < Count; ++t) sum = hn::MulAdd(all(scales[t]), load(values[t] + j), sum);
        store(result + j, sum);
      }
    }
    for (; k < end; ++k) {
      result[k] = 0;
      for (int t = 0; t < Count; ++t) result[k] += scales[t] * values[t][k];
    }
  }
}

void sum_both_parts(const Pattern& pattern, std::span<const MatrixTerm> terms, Entries& sum,
                    const std::function<void(std::size_t)>& passed) {
  const auto add = terms.size() == 2 ? sum_rows<2> : sum_rows<3>;
  add(pattern.own, terms, &Entries::own, sum.own.data(), passed);
  if (!sum.ghost.empty()) add(pattern.ghost, terms, &Entries::ghost, sum.ghost.data(), {});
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

/// A term, with the values of its own entries.
struct Term {
  MatrixTerm term;
  const double* values;
};

/// The first so many values, and then zeros. AVX2's masked loads are slow, so where there is room
/// it loads a whole register.
template <bool Roomy>
HWY_INLINE Pack load_first(const double* from, std::ptrdiff_t count) {
  if constexpr (Roomy) {
    alignas(64) static constexpr std::int64_t masks[8] = {-1, -1, -1, -1};
    return hn::And(load(from),
                   hn::BitCast(Tag(), hn::LoadU(hn::RebindToSigned<Tag>(), masks + 4 - count)));
  } else {
    const auto bits = static_cast<std::uint8_t>((1U << count) - 1);
    return hn::MaskedLoad(hn::LoadMaskBits(Tag(), &bits), Tag(), from);
  }
}

/// Writes the sum of each register's lanes.
HWY_INLINE void store_sums(double* to, Pack a, Pack b, Pack c, Pack d) {
#if HWY_TARGET == HWY_AVX2
  const Pack low = hn::InterleaveLower(Tag(), a, b) + hn::InterleaveUpper(Tag(), a, b);
  const Pack high = hn::InterleaveLower(Tag(), c, d) + hn::InterleaveUpper(Tag(), c, d);
  store(to, hn::ConcatLowerLower(Tag(), high, low) + hn::ConcatUpperUpper(Tag(), high, low));
#else
  for (const Pack pack : {a, b, c, d}) *to++ = lane_sum(pack);
#endif
}

template <int Terms, int Vectors, bool Roomy>
void multiply_groups(const RowRuns& runs, std::size_t begin, std::size_t last, const Term* terms,
                     const double* const* x, double* const* y) {
  constexpr int group = RowRuns::group;
  const std::size_t n = runs.rows->size();
  const double* values[Terms];
  for (int t = 0; t < Terms; ++t) values[t] = terms[t].values;
  for (std::size_t g = begin; g < last; ++g) {
    const std::size_t first = g * group;
    std::size_t places[group];
    double scales[Terms][group];
    Pack sums[group][Vectors];
    for (int r = 0; r < group; ++r) {
      const std::size_t row = Roomy ? first + r : std::min(first + r, n - 1);
      places[r] = runs.rows->starts[row];
      for (int t = 0; t < Terms && Terms > 1; ++t) scales[t][r] = terms[t].term.scale_of(row);
      for (Pack& sum : sums[r]) sum = all(0);
    }
    // The hardware does not see one stream in the rows of a group.
    std::size_t ahead = places[0] + 512;
    const RowRuns::Run* end = runs.runs.data() + runs.group_starts[g + 1];
    for (const auto* next = runs.runs.data() + runs.group_starts[g]; next < end; next += group) {
      for (int t = 0; t < Terms; ++t) {
        for (int k = 0; k < 3 * lanes; k += 8) __builtin_prefetch(values[t] + ahead + k);
      }
      ahead += 3 * lanes;
      for (int r = 0; r < group; ++r) {
        const RowRuns::Run run = next[r];
        Pack weights = load_first<Roomy>(values[0] + places[r], run.length());
        if constexpr (Terms == 2) {
          weights = hn::MulAdd(load_first<Roomy>(values[1] + places[r], run.length()),
                               all(scales[1][r]), weights * all(scales[0][r]));
        }
        places[r] += run.length();
        for (int f = 0; f < Vectors; ++f) {
          const double* from = x[f] + run.column();
          sums[r][f] = hn::MulAdd(
              weights, Roomy ? load(from) : load_first<false>(from, run.length()), sums[r][f]);
        }
      }
    }
    for (int f = 0; f < Vectors; ++f) {
      if (Roomy || first + group <= n) {
        store_sums(y[f] + first, sums[0][f], sums[1][f], sums[2][f], sums[3][f]);
      } else {
        for (int r = 0; r < group; ++r) {
          if (first + r < n) y[f][first + r] = lane_sum(sums[r][f]);
        }
      }
    }
  }
}

template <int Terms, int Vectors>
void multiply_some(const RowRuns& runs, const Term* terms, const double* const* x,
                   double* const* y) {
  const std::size_t roomy = lanes == 4 ? runs.first_tight_group : 0;
  if constexpr (lanes == 4) multiply_groups<Terms, Vectors, true>(runs, 0, roomy, terms, x, y);
  multiply_groups<Terms, Vectors, false>(runs, roomy, runs.group_starts.size() - 1, terms, x, y);
  if (Terms > 1 || (terms->term.scale == 1 && terms->term.row_scales == nullptr)) return;
  for (int f = 0; f < Vectors; ++f) {
    for (std::size_t i = 0; i < runs.rows->size(); ++i) y[f][i] *= terms->term.scale_of(i);
  }
}

void multiply_runs(const RowRuns& runs, const double* values, const double* x, double* y) {
  const Term term{{}, values};
  multiply_some<1, 1>(runs, &term, &x, &y);
}

/// Takes the vectors three at a time, which is as many sums as the registers hold.
void multiply_many(const RowRuns& runs, std::span<const MatrixTerm> terms,
                   std::span<const double* const> x, std::span<double* const> y) {
  using Kernel = decltype(&multiply_some<1, 1>);
  const Kernel kernels[2][3] = {{multiply_some<1, 1>, multiply_some<1, 2>, multiply_some<1, 3>},
                                {multiply_some<2, 1>, multiply_some<2, 2>, multiply_some<2, 3>}};
  std::array<Term, 2> own{};
  for (std::size_t t = 0; t < terms.size(); ++t) own[t] = {terms[t], terms[t].entries->own.data()};
  for (std::size_t f = 0; f < x.size(); f += 3) {
    const std::size_t count = std::min<std::size_t>(3, x.size() - f);
    kernels[terms.size() - 1][count - 1](runs, own.data(), &x[f], &y[f]);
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

void sum_terms(const Pattern& pattern, std::span<const MatrixTerm> terms, Entries& sum,
               const std::function<void(std::size_t)>& passed) {
  HWY_DYNAMIC_DISPATCH(sum_both_parts)(pattern, terms, sum, passed);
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
  if (longest == 0 || rows.size() >= 1U << 24) return {};
  RowRuns found{&rows, {}, {0}};
  found.runs.reserve(most + 1024);

  bool tight = false;
  for (std::size_t first = 0; first < rows.size(); first += group) {
    const std::size_t begin = found.runs.size();
    for (std::size_t i = first; i < std::min(first + group, rows.size()); ++i) {
      std::size_t place = begin + i - first;
      for (Index k = rows.starts[i]; k < rows.starts[i + 1]; place += group) {
        int length = 1;
        while (length < longest && k + length < rows.starts[i + 1] &&
               rows.columns[k + length] == rows.columns[k] + length) {
          ++length;
        }
        if (place >= found.runs.size()) found.runs.resize(found.runs.size() + group, {});
        found.runs[place] = {static_cast<std::uint32_t>(rows.columns[k]) << 8 |
                             static_cast<std::uint8_t>(-length)};
        tight = tight || rows.columns[k] + longest > static_cast<Index>(rows.size()) ||
                rows.starts[i + 1] + longest > rows.starts.back();
        k += length;
      }
    }
    if (found.runs.size() > most) return {};
    found.group_starts.push_back(found.runs.size());
    if (!tight) ++found.first_tight_group;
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
