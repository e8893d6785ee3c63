#pragma once

#include <functional>
#include <vector>

#include "geometry/tracers.hpp"
#include "parallel/tally.hpp"
#include "schemes/saved_state.hpp"

namespace spindrift {

/// Adds up what the steps do to each tracer's mass and variance, both of which exact transport
/// keeps. Variance goes when filaments grow thinner than the nodes' spacing. What the caller or a
/// process does between steps is not counted, and if that removes variance, as decay and diffusion
/// do, earlier losses fade with it.
class Losses {
 public:
  /// `layers` has each level's share of the air.
  explicit Losses(std::vector<double> layers) : layers_(std::move(layers)) {}

  /// `weights` has the air at the nodes for each field. Each of `offsets` is a value near its
  /// tracer's, which is taken off so that a small variance is not lost to rounding.
  void before_step(Tally& checks, const FieldViews& weights, Tracers tracers,
                   std::vector<double> offsets);
  /// The step counts once `checks` is settled. `factor(tracer)` is asked for then, and multiplies
  /// that tracer's weights.
  void after_step(Tally& checks, const FieldViews& weights, Tracers tracers,
                  std::function<double(std::size_t)> factor);

  bool unresolved(std::size_t tracer, bool limited) const;
  bool mass_changed(std::size_t tracer) const;

  void save(SavedState& state) const;
  void resume(SavedState& state);

 private:
  struct Moments {
    double mass;
    /// The mass of the absolute value.
    double size;
    double variance;
  };

  /// Four sums for each tracer, and the moments that their totals give.
  std::vector<Sum> own_sums(const FieldViews& weights, Tracers tracers) const;
  Moments moments_of(std::span<const double> totals, std::size_t tracer, double factor) const;
  void count_step(std::span<const Moments> after);

  std::vector<double> layers_;
  std::vector<double> offsets_;
  std::vector<Moments> before_;
  /// For each tracer: the mass and the variance that the steps have added, its greatest size, and
  /// the greatest variance that it would have had without them.
  std::vector<double> totals_;
  /// Each tracer's variance after the last step.
  std::vector<double> left_;
};

}  // namespace spindrift
