#pragma once

#include <algorithm>
#include <vector>

#include "schemes/scheme.hpp"
#include "spindrift/wind/wind.hpp"
#include "wind/blended_samples.hpp"

namespace spindrift {

/// The density of the air, which starts at 1. Along a trajectory d(log ρ)/dt = -div v. So its
/// logarithm is advected like a tracer, between two half-steps of that source, and it stays
/// positive.
class Density {
 public:
  /// With `traced`, the scheme's own compression stands in place of the source.
  Density(const Cloud& cloud, Wind wind, double dt, bool traced = false);

  /// Returns the field for the scheme to advect. It samples all the wind that the step needs, and
  /// the density itself does not change until end_step. Collective.
  Field& begin_step(double from, double to, Tally& checks);
  /// Keeps the total mass of the globe's air, once `checks` is settled. `bounds` may be null.
  /// `compression` is the scheme's, if it is traced. `exposures` are OpenEdge's, if there is one.
  void end_step(const Bounds* bounds, const std::vector<double>* compression,
                std::span<const double> exposures, Tally& checks);
  bool is_traced() const { return traced_; }

  /// Area times density as end_step found it, and the factor that has then kept the total.
  std::span<const double> rough_columns() const { return rough_columns_; }
  double correction() const { return correction_; }

  /// The air that the limits on density have added or removed so far, as a share of all air.
  double unresolved() const { return unresolved_; }

  /// How many times its present area the air at each node filled before the last step.
  std::vector<double> compression() const;

  const Field& logarithm() const { return logarithm_; }
  Field& logarithm() { return logarithm_; }
  void resume(const Field& saved) {
    std::ranges::copy(saved.values(), logarithm_.values().begin());
  }

 private:
  Cloud cloud_;
  Wind wind_;
  double dt_;
  bool traced_;
  Field logarithm_;
  Field moving_;
  /// At the start of the step, and at its end.
  std::vector<double> divergence_;
  std::vector<double> next_divergence_;
  BlendedSamples divergences_;
  std::vector<double> rough_columns_;
  Sum own_area_;
  double correction_ = 1;
  bool sampled_ = false;
  double unresolved_ = 0;
};

}  // namespace spindrift
