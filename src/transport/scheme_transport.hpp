#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "schemes/scheme.hpp"
#include "transport/coastal_balance.hpp"
#include "transport/density.hpp"
#include "transport/lattice_balance.hpp"
#include "transport/losses.hpp"
#include "transport/open_edge.hpp"
#include "transport/transport.hpp"

namespace spindrift {

/// Transport by a scheme that moves the values on the nodes at every step. The limiter and the mass
/// fixer follow it, and amounts are then compressed as their air was. A mixed tracer is moved as
/// two *components*: its amount, in the place of the tracer, and its background.
class SchemeTransport : public Transport {
 public:
  SchemeTransport(Cloud cloud, const Wind& wind, double dt, Controls controls,
                  std::unique_ptr<Scheme> scheme);

  void begin(Outline outline, Tracers initial) override;
  /// Says that the tracers have been replaced whole, so that what they were before plays no part.
  void start_afresh(Tracers tracers) { scheme_->finish(views_of(tracers.fields)); }
  TransportFigures report() override { return {scheme_->halo_size()}; }
  std::int64_t iterations() const override { return scheme_->iterations(); }
  bool solves_systems() const override { return scheme_->solves_systems(); }

 private:
  /// The values that a component has been given, and those that the last step left it with.
  struct Envelope {
    double low;
    double high;
    double last_low;
    double last_high;
  };

  /// The levels of a tracer, or of its background.
  struct Component {
    std::span<Field> levels;
    Measure measure;
    std::size_t tracer;
  };

  void take_edits(Tracers tracers, std::span<const Interval> ranges) override;
  void step(Tracers tracers, bool wanted, Tally& checks) override;
  bool steps_on_nodes() const override { return true; }
  SavedState state() override;
  void restore(SavedState& state, Tracers tracers, bool former) override;

  /// Takes the backgrounds out of the mixed tracers. They come last.
  std::vector<Component> separate(Tracers tracers);
  /// Compresses the amounts, and puts the backgrounds back.
  void combine(Tracers tracers) const;
  /// With terrain, the scheme moves an amount for each kg of a layer's usual air. This multiplies
  /// the amounts by their columns' stretch, or with `back` divides them.
  void stretch_amounts(Tracers tracers, bool back) const;
  /// With terrain, notes the amounts before the step, or corrects them `after` it.
  void balance_amounts(std::span<const Component> components, bool after);
  void note_range(std::size_t component, Interval range);
  void find_compression();
  /// The air at the nodes, for each field of the components. With `compressed`, that of an amount
  /// is the air that the last step brought there, and that of a ratio the Density's rough columns
  /// while it is `unsettled_`.
  FieldViews weights(std::span<const Component> components, bool compressed) const;
  void fix(std::span<const Component> components, std::span<const double> masses);
  void limit(const Component& component, std::span<const Layer> layers);
  void check_sound(std::size_t component, std::size_t tracer, Interval range);
  void warn_of_losses(std::size_t count);

  // These are in scheme_edges.cpp, and serve a cloud with a rim.

  /// Each component's sums, once `totals` settles.
  void add_up(std::span<const Component> components, bool after, Tally& totals,
              std::vector<OpenEdge::Sums>& sums) const;
  /// Those of `weights`, for the air that stays in the domain. They last until the next call.
  FieldViews staying_weights(std::span<const Component> components, bool after);
  /// In a sea, finds where the masses go; and after the step brings the air there.
  void expect_masses(std::span<const Component> components);
  void balance_air();
  /// Limits and fixes the components, books what has crossed the edges, and fades the rim.
  void close_step(std::span<const Component> components, std::span<const OpenEdge::Sums> before);
  /// A component's values outside, for each level. It is empty if they are 0.
  std::span<const Field> outside_of(const Component& component) const;

  std::unique_ptr<Scheme> scheme_;
  /// Absent in a wind with no divergence.
  std::optional<Density> density_;
  /// For each node of each level in turn, its area times the last step's compression. It is absent
  /// unless an amount needs it.
  std::optional<std::vector<double>> brought_;
  std::optional<Smoother> smoother_;
  std::optional<OpenEdge> edge_;
  std::vector<double> staying_;
  std::map<std::size_t, LatticeBalance> lattices_;
  std::optional<CoastalBalance> balance_;
  /// What it expects of each component that is an amount, and last of the air.
  std::vector<std::vector<double>> expected_;
  bool stepped_ = false;
  bool unsettled_ = false;
  std::vector<Envelope> envelopes_;
  std::vector<Bounds> bounds_;
  Losses losses_;
};

}  // namespace spindrift
