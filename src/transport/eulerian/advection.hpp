#pragma once

#include <optional>

#include "spindrift/transport/wind.hpp"
#include "transport/eulerian/neighbours.hpp"
#include "transport/eulerian/row_kernels.hpp"
#include "transport/operator_data.hpp"

namespace spindrift {

/// D(t) = diag(v_east) B₁ + diag(v_north) B₂.
class Advection {
 public:
  Advection(Operators operators, Wind wind);

  const OperatorData& operators() const { return internals(operators_); }
  const Cloud& cloud() const { return operators().stencils.cloud(); }

  std::size_t halo_size() const { return operators().stencils.pattern()->ghost_indices.size(); }

  /// Samples the wind. Returns whether D may have changed. Collective.
  bool set_time(double time);
  /// Speed over spacing at that time: the greatest within a few spacings of each node. Collective.
  std::span<const double> rates();
  /// The greatest on any rank. Collective.
  double top_rate();
  /// The range of each field as far around each node as the wind reaches in a step. Collective.
  void find_bounds(double dt, std::span<Field* const> fields, std::span<Bounds> bounds);

  /// A matrix with the operators' pattern, the fast product, and no values yet. Collective.
  StencilMatrix make_matrix() const;
  /// Gives another matrix with that pattern the fast product.
  void accelerate(Mat matrix) const;

  /// Writes value_scale·A + scale·D in place.
  void write(StencilMatrix& matrix, double value_scale, double scale) const;

 private:
  Operators operators_;
  Wind wind_;

  std::shared_ptr<RowRuns> runs_;
  Neighbours neighbours_;
  std::optional<double> time_;
  std::vector<double> east_;
  std::vector<double> north_;
  std::vector<double> rates_;
  std::optional<double> top_rate_;
};

}  // namespace spindrift
