#pragma once

#include <span>

#include "operators/stencil_set.hpp"
#include "parallel/halo.hpp"

namespace spindrift {

/// Products with a matrix on a cloud's stencils. Each row is summed in order of position, so the
/// result has the same bits on any rank count.
class OrderedProduct {
 public:
  /// One pass over the matrix serves so many vectors.
  static constexpr std::size_t most_vectors = 8;

  /// Collective.
  OrderedProduct(const StencilSet& stencils, const Entries& entries);

  /// y[f] = scale · M x[f], for at most `most_vectors`. y may be x. Collective.
  void apply(double scale, std::span<const double* const> x, std::span<double* const> y);

  /// The ghosts of any number of vectors, for the next function: a row of `width` for each.
  /// Collective.
  Buffer<double> fetch(std::size_t width, const Halo::Values& values) const {
    return halo_.fetch_all(width, values);
  }
  /// The ghosts of some vectors, which are side by side in rows of `width`.
  struct Ghosts {
    const double* first;
    std::size_t width;
  };
  /// The same product, with ghosts that have been fetched for these stencils.
  void apply(double scale, std::span<const double* const> x, Ghosts ghosts,
             std::span<double* const> y);

  /// The greatest sum of a row's absolute values, on this rank.
  double row_sum_norm() const;

 private:
  template <std::size_t Width>
  void multiply(double scale, std::span<const double* const> x, Ghosts ghosts,
                std::span<double* const> y);

  Halo halo_;
  /// Columns index this rank's nodes, and then its ghosts.
  Buffer<std::size_t> starts_{0};
  Buffer<Index> columns_;
  Buffer<double> weights_;
  /// The vectors side by side, node after node.
  Buffer<double> packed_;
};

}  // namespace spindrift
