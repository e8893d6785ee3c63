#pragma once

#include "operators/interpolator.hpp"
#include "parallel/collective.hpp"
#include "parallel/petsc.hpp"
#include "spindrift/operators/operators.hpp"
#include "wind/gridded/record.hpp"

namespace spindrift {

/// Removes the divergent part ∇χ of a gridded wind, where ∇²χ = ∇·v is solved on a cloud of its
/// own.
class HelmholtzProjection {
 public:
  /// `lines` must outlive it. Collective.
  HelmholtzProjection(MPI_Comm comm, const GridLines& lines);

  /// The part of a record that this rank's nodes need.
  const GridWindow& window() const { return window_; }

  /// `record` is that part, unscaled. `components` are the eastward and then the northward wind at
  /// the rings of another window. Returns the top speed that is left on any rank. Collective.
  double remove_divergence(const PaddedGrid& grid, const WindRecord& record,
                           const GridWindow& window, std::span<float> components) const;

 private:
  Field find_potential(const PaddedGrid& grid, const WindRecord& record) const;

  const GridLines& lines_;
  Cloud cloud_;
  GridWindow window_;
  Operators gradient_;
  Divergence divergence_;
  Matrix laplacian_;
  KrylovSolver solver_;
  Interpolator interpolator_;
};

}  // namespace spindrift
