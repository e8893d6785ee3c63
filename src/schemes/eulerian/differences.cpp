#include "schemes/eulerian/differences.hpp"

#include <algorithm>
#include <array>

namespace spindrift {
namespace {

/// Higher degrees magnify the solver's residuals by more than they gain.
constexpr std::size_t deepest = 5;
constexpr std::size_t chunk = 512;

}  // namespace

void Differences::resume(std::span<const double> first) {
  table_.assign(1, {first.begin(), first.end()});
  degree_ = 1;
}

void Differences::scale(double factor) {
  for (std::vector<double>& row : table_) {
    for (double& value : row) value *= factor;
  }
}

void Differences::extrapolate(std::span<const double> now, std::span<double> next) const {
  for (std::size_t begin = 0; begin < now.size(); begin += chunk) {
    const std::size_t end = std::min(now.size(), begin + chunk);
    std::copy(now.begin() + begin, now.begin() + end, next.begin() + begin);
    for (std::size_t k = 0; k < degree_; ++k) {
      for (std::size_t i = begin; i < end; ++i) next[i] += table_[k][i];
    }
  }
}

void Differences::record(std::span<double> now, std::span<const double> next, Tally& checks) {
  if (table_.size() < deepest) table_.emplace_back(now.size());
  std::vector<Sum> sums(table_.size());
  std::array<double, chunk> carry{};
  for (std::size_t begin = 0; begin < now.size(); begin += chunk) {
    const std::size_t n = std::min(chunk, now.size() - begin);
    for (std::size_t i = 0; i < n; ++i) {
      carry[i] = next[begin + i] - now[begin + i];
      now[begin + i] = next[begin + i];
    }
    for (std::size_t k = 0; k < table_.size(); ++k) {
      double* row = table_[k].data() + begin;
      for (std::size_t i = 0; i < n; ++i) {
        const double old = row[i];
        row[i] = carry[i];
        carry[i] -= old;
      }
      double sample = 0;
      for (std::size_t i = 0; i < n; i += 13) sample += row[i] * row[i];
      sums[k].add(sample);
    }
  }
  // Extrapolating at degree k would have erred by the (k + 1)th difference. Choose the best degree;
  // if it is the highest tried, add one.
  checks.total(sums, [this](std::span<const double> sizes) {
    degree_ = std::ranges::min_element(sizes) - sizes.begin();
    if (degree_ + 1 == sizes.size()) ++degree_;
  });
}

}  // namespace spindrift
