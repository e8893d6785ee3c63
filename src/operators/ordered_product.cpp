#include "operators/ordered_product.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/sphere.hpp"
#include "operators/row_kernels.hpp"
#include "parallel/traffic.hpp"

namespace spindrift {

OrderedProduct::OrderedProduct(const StencilSet& stencils, const Entries& entries)
    : halo_(stencils.cloud().comm(), static_cast<Index>(stencils.pattern()->rows()),
            stencils.pattern()->ghost_indices) {
  struct Entry {
    Point position;
    Index column;
    double weight;
  };
  const Pattern& pattern = *stencils.pattern();
  const std::span<const Point> nodes = stencils.cloud().points();
  columns_.reserve(entries.own.size() + entries.ghost.size());
  weights_.reserve(columns_.capacity());
  const double* own = entries.own.data();
  const double* ghost = entries.ghost.data();
  std::vector<Entry> row;
  for (std::size_t i = 0; i < pattern.rows(); ++i) {
    row.clear();
    pattern.for_row(i, nodes, [&](Index j, Point x) {
      row.push_back({x, j, j < std::ssize(nodes) ? *own++ : *ghost++});
    });
    std::ranges::sort(row, precedes, &Entry::position);
    for (const Entry& entry : row) {
      columns_.push_back(entry.column);
      weights_.push_back(entry.weight);
    }
    starts_.push_back(columns_.size());
  }
}

template <std::size_t Width>
void OrderedProduct::multiply(double scale, std::span<const double* const> x, const double* ghosts,
                              std::span<double* const> y) {
  const std::size_t n = starts_.size() - 1;
  packed_.assign((n + halo_.size()) * Width, 0.0);
  for (std::size_t f = 0; f < x.size(); ++f) {
    for (std::size_t i = 0; i < n; ++i) packed_[i * Width + f] = x[f][i];
    for (std::size_t j = 0; j < halo_.size(); ++j)
      packed_[(n + j) * Width + f] = ghosts[j * x.size() + f];
  }
  for (std::size_t i = 0; i < n; ++i) {
    // Two sums for each vector, so that the additions overlap.
    double even[Width] = {};
    double odd[Width] = {};
    const auto add = [&](std::size_t k, double* sums) {
      const double* values = &packed_[columns_[k] * Width];
      for (std::size_t f = 0; f < Width; ++f) sums[f] += weights_[k] * values[f];
    };
    std::size_t k = starts_[i];
    for (; k + 1 < starts_[i + 1]; k += 2) {
      add(k, even);
      add(k + 1, odd);
    }
    if (k < starts_[i + 1]) add(k, even);
    for (std::size_t f = 0; f < y.size(); ++f) y[f][i] = scale * (even[f] + odd[f]);
  }
}

void OrderedProduct::apply(double scale, std::span<const double* const> x,
                           std::span<double* const> y) {
  const Buffer<double> ghosts = fetch(x.size(), [&](std::size_t i, double* row) {
    for (const double* vector : x) *row++ = vector[i];
  });

  log_flops(2.0 * static_cast<double>(weights_.size() * x.size()));
  if (x.size() == 1) return multiply<1>(scale, x, ghosts.data(), y);
  if (x.size() <= 4) return multiply<4>(scale, x, ghosts.data(), y);
  multiply<most_vectors>(scale, x, ghosts.data(), y);
}

void OrderedProduct::apply_row(std::size_t i, const double* x, std::size_t width, double* y) const {
  const std::size_t count = starts_[i + 1] - starts_[i];
  log_flops(2.0 * static_cast<double>(count * width));
  sum_rows_of({&columns_[starts_[i]], count}, &weights_[starts_[i]], x, width, y);
}

double OrderedProduct::row_sum_norm() const {
  double most = 0;
  for (std::size_t i = 0; i + 1 < starts_.size(); ++i) {
    double sum = 0;
    for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k) sum += std::abs(weights_[k]);
    most = std::max(most, sum);
  }
  return most;
}

}  // namespace spindrift
