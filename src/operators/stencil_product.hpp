#pragma once

#include <memory>
#include <span>
#include <vector>

#include "operators/row_kernels.hpp"
#include "operators/stencil_matrix.hpp"
#include "operators/stencil_set.hpp"
#include "parallel/halo.hpp"
#include "parallel/profile.hpp"

namespace spindrift {

/// Multiplies several fields by a matrix on some stencils. The time of a product goes on reading
/// the matrix from memory, so the fields share one pass over it.
class StencilProduct {
 public:
  /// `runs` describe the stencils' own columns. Collective.
  StencilProduct(const StencilSet& stencils, std::shared_ptr<RowRuns> runs);

  /// y[f] = M x[f], where M is the sum of one or two terms. Collective.
  void apply(std::span<const MatrixTerm> terms, std::span<const double* const> x,
             std::span<double* const> y);
  /// The same for a whole matrix. PETSc multiplies a lone field, since it overlaps the halo with
  /// the work. Collective.
  void apply(const StencilMatrix& matrix, std::span<const Field> x, std::span<Field> y);

 private:
  std::shared_ptr<Pattern> pattern_;
  std::shared_ptr<RowRuns> runs_;
  Halo halo_;
  std::vector<double> ghosts_;
  PetscLogEvent event_ = Event::id_of("MatMult");
};

}  // namespace spindrift
