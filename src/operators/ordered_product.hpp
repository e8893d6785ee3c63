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

  /// The number of ghosts, and a row of `width` values for each. Collective.
  std::size_t ghosts() const { return halo_.size(); }
  Buffer<double> fetch(std::size_t width, const Halo::Values& values) const {
    return halo_.fetch_all(width, values);
  }
  /// Row i of the products with `width` vectors, a multiple of 8. `x` has them side by side at each
  /// node, and then at each ghost.
  void apply_row(std::size_t i, const double* x, std::size_t width, double* y) const;

  /// The greatest sum of a row's absolute values, on this rank.
  double row_sum_norm() const;

 private:
  template <std::size_t Width>
  void multiply(double scale, std::span<const double* const> x, const double* ghosts,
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
