#pragma once

#include <optional>

#include "spindrift/transport/wind.hpp"
#include "transport/eulerian/row_kernels.hpp"
#include "transport/operator_data.hpp"

namespace spindrift {

/// D(t) = diag(v_east) B₁ + diag(v_north) B₂ + diag(γ|v|/spacing) F, where F is a high-pass filter
/// with the pattern of B₁ and B₂.
class Advection {
 public:
  /// F is the roughness of the fit `filter`, and γ is `damping`. Collective.
  Advection(Operators operators, Wind wind, const Fit& filter, double damping);

  const OperatorData& operators() const { return internals(operators_); }
  const Cloud& cloud() const { return operators().stencils.cloud(); }

  std::size_t halo_size() const { return operators().stencils.pattern()->ghost_indices.size(); }

  /// Samples the wind. Returns whether D may have changed. Collective.
  bool set_time(double time);
  /// The greatest speed over spacing at that time, on this rank.
  double local_rate() const;

  /// A matrix with the operators' pattern, the fast product, and no values yet. Collective.
  StencilMatrix make_matrix() const;
  /// Gives another matrix with that pattern the fast product.
  void accelerate(Mat matrix) const;

  /// Writes value_scale·A + scale·D in place.
  void write(StencilMatrix& matrix, double value_scale, double scale) const;

 private:
  Operators operators_;
  Wind wind_;
  double damping_;
  Entries filter_;
  std::shared_ptr<RowRuns> runs_;
  std::optional<double> time_;
  std::vector<double> east_;
  std::vector<double> north_;
  std::vector<double> rates_;
};

}  // namespace spindrift
