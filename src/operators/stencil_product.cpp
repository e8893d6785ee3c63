#include "operators/stencil_product.hpp"

#include <algorithm>

namespace spindrift {
namespace {

/// y[f] += M x[f] for the own or the ghost half of M, one entry at a time.
void add_products(const SparseRows& rows, Buffer<double> Entries::*part,
                  std::span<const MatrixTerm> terms, std::span<const double* const> x,
                  std::span<double* const> y) {
  std::vector<double> weights;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::span<const Index> columns = rows[i];
    if (columns.empty()) continue;
    weights.assign(columns.size(), 0.0);
    for (const MatrixTerm& term : terms) {
      const double* values = &(term.entries->*part)[rows.starts[i]];
      const double scale = term.scale_of(i);
      for (std::size_t k = 0; k < columns.size(); ++k) weights[k] += scale * values[k];
    }
    for (std::size_t f = 0; f < x.size(); ++f) {
      double sums[4] = {};  // four, so that the additions overlap
      std::size_t k = 0;
      for (; k + 4 <= columns.size(); k += 4) {
        for (int s = 0; s < 4; ++s) sums[s] += weights[k + s] * x[f][columns[k + s]];
      }
      for (; k < columns.size(); ++k) sums[0] += weights[k] * x[f][columns[k]];
      y[f][i] += (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
  }
}

}  // namespace

StencilProduct::StencilProduct(const StencilSet& stencils, std::shared_ptr<RowRuns> runs)
    : pattern_(stencils.pattern()),
      runs_(std::move(runs)),
      halo_(stencils.cloud().comm(), static_cast<Index>(pattern_->rows()),
            pattern_->ghost_indices) {}

void StencilProduct::apply(std::span<const MatrixTerm> terms, std::span<const double* const> x,
                           std::span<double* const> y) {
  const Event event(event_);
  const std::size_t n = pattern_->rows();
  ghosts_.resize(x.size() * halo_.size());
  const Buffer<double> rows = halo_.fetch_all(x.size(), [&](std::size_t i, double* row) {
    for (const double* field : x) *row++ = field[i];
  });
  std::vector<const double*> ghosts;
  for (std::size_t f = 0; f < x.size(); ++f) {
    double* some = ghosts_.data() + f * halo_.size();
    for (std::size_t j = 0; j < halo_.size(); ++j) some[j] = rows[j * x.size() + f];
    ghosts.push_back(some);
  }
  if (runs_->useful()) {
    multiply(*runs_, terms, x, y);
  } else {
    for (double* result : y) std::fill_n(result, n, 0.0);
    add_products(pattern_->own, &Entries::own, terms, x, y);
  }
  if (halo_.size() > 0) add_products(pattern_->ghost, &Entries::ghost, terms, ghosts, y);
  const std::size_t entries = pattern_->own.columns.size() + pattern_->ghost.columns.size();
  check(PetscLogFlops(2.0 * static_cast<double>(entries * x.size())));
}

void StencilProduct::apply(const StencilMatrix& matrix, std::span<const Field> x,
                           std::span<Field> y) {
  if (x.size() == 1) return check(MatMult(matrix.get(), x[0].vec(), y[0].vec()));
  std::vector<const double*> from;
  std::vector<double*> to;
  for (std::size_t f = 0; f < x.size(); ++f) {
    from.push_back(x[f].values().data());
    to.push_back(y[f].values().data());
  }
  const MatrixTerm whole{&matrix.entries()};
  apply({&whole, 1}, from, to);
}

}  // namespace spindrift
