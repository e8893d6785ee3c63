#pragma once

#include <deque>
#include <optional>

#include "geometry/parcel.hpp"
#include "geometry/pattern.hpp"
#include "geometry/sphere.hpp"
#include "operators/operator_data.hpp"
#include "operators/row_kernels.hpp"
#include "operators/stencil_product.hpp"
#include "parallel/halo.hpp"
#include "schemes/scheme.hpp"
#include "spindrift/geometry/cloud.hpp"
#include "spindrift/wind/wind.hpp"
#include "wind/blended_samples.hpp"

namespace spindrift {

/// The advection operator D(t) = diag(v_east) B₁ + diag(v_north) B₂, where B₁ and B₂ are the
/// gradient's matrices.
class Advection {
 public:
  Advection(const OperatorData& operators, Wind wind);

  const StencilSet& stencils() const { return stencils_; }
  const Cloud& cloud() const { return stencils_.cloud(); }
  /// The stencils' runs of columns, for fast products. They are found when first asked for.
  const std::shared_ptr<RowRuns>& runs();
  bool steady() const;
  /// Whether the wind has divergence, or comes from data.
  bool is_rough() const;

  std::size_t halo_size() const { return stencils_.pattern()->ghost_indices.size(); }

  /// Call before each step, since a host may have changed its wind. Within the step, the wind at
  /// the last `remembered` times is not sampled again. With `rated`, the rates will be wanted.
  void begin_step(std::size_t remembered, bool rated);
  /// Samples the wind at the nodes. Returns whether D may have changed. Collective.
  bool set_time(double time);
  /// The same, and it settles `checks` with the wind's own.
  bool set_time(double time, Tally& checks);

  /// About where the air at the nodes was a short step before that time.
  std::vector<Parcel> departures(double dt) const;
  /// Speed over spacing at that time: the greatest within a few spacings of each node. Collective.
  std::span<const double> rates();
  /// The greatest of those rates on any rank. Collective.
  double top_rate();
  /// The range of each field as far around each node as the wind reaches in a step, and `further`
  /// radians more. Collective.
  void find_bounds(double dt, std::span<Field* const> fields, std::span<Bounds> bounds,
                   double further = 0);

  /// A matrix with the operators' pattern, the fast product, and no values yet. Collective.
  StencilMatrix make_matrix();

  /// The two terms whose sum is scale·D.
  std::vector<MatrixTerm> terms(double scale) const;
  /// Frees B₁ and B₂, unless the caller still holds them. `terms` may not be called after this.
  void release_gradient() { gradient_.clear(); }
  /// The same for a range of their own entries.
  void release_gradient(std::size_t begin, std::size_t end);

 private:
  struct Sample {
    double time;
    /// Eastward at each node, and then northward.
    std::vector<double> components;

    std::span<const double> east() const {
      return std::span(components).first(components.size() / 2);
    }
    std::span<const double> north() const {
      return std::span(components).last(components.size() / 2);
    }
  };

  std::vector<double> components_at(double time, Tally& checks);
  /// The greatest rate is known once `checks` is settled. Collective.
  void find_rates(const Sample& wind, Tally& checks);
  /// Replaces each value of each field by the greatest within so many rings of neighbours.
  /// Collective.
  void spread_greatest(std::span<std::vector<double>* const> fields, int rings);

  StencilSet stencils_;
  std::vector<StencilMatrix> gradient_;
  Wind wind_;
  BlendedSamples blended_;
  /// Each node's directions, kept only for a changing wind. They are 0 where it is not to move.
  std::vector<Tangents> axes_;
  std::shared_ptr<RowRuns> runs_;
  /// Each node's dozen nearest, found when first needed.
  std::shared_ptr<Pattern> neighbours_;
  Halo halo_;
  /// Recent wind samples; the last defines D.
  std::deque<Sample> samples_;
  std::size_t remembered_ = 1;
  bool rated_ = false;
  std::vector<double> rates_;
  std::optional<double> top_rate_;
};

/// The right-hand side of u′ = -D(t) u, which every field shares.
class Tendency {
 public:
  /// Collective.
  Tendency(const OperatorData& operators, const Wind& wind)
      : advection_(operators, wind), product_(advection_.stencils(), advection_.runs()) {}

  Advection& advection() { return advection_; }
  const Advection& advection() const { return advection_; }

  /// rates[f] = -D(time) fields[f]. Collective.
  void apply(double time, std::span<const double* const> fields, std::span<double* const> rates);

  /// Writes -D(time) into a matrix with the operators' pattern. Collective.
  void write(double time, Entries& matrix);

 private:
  Advection advection_;
  StencilProduct product_;
  /// -D for a steady wind. A changing wind uses each D only once or twice, and then it is quicker
  /// to multiply by its two terms than to store it.
  std::optional<Entries> steady_;
};

}  // namespace spindrift
