#pragma once

#include "schemes/flow_map/histories.hpp"
#include "transport/open_edge.hpp"
#include "transport/puffs.hpp"

namespace spindrift {

/// Transport by a flow map. A step moves only the map; the tracers are evaluated when they are
/// seen.
///
/// Emission and decay are linear, so a tracer is a sum of *parts* that the map carries unchanged,
/// each with a weight that decays: its first values, and a puff for each span of emission. Any
/// other process, or an edit, makes the tracer start afresh as one part, from its values on the
/// nodes.
class MapTransport : public Transport {
 public:
  /// Collective.
  MapTransport(Cloud cloud, const Wind& wind, double dt, Controls controls,
               const FlowMapSettings& settings);

  /// Says, before the first step, that a tracer with these values on the nodes is known everywhere.
  void set_first_values(std::size_t tracer, FirstValues source, std::span<const Field> samples);

  void begin(Outline outline, Tracers initial) override;
  Samples sample(Tracers tracers, std::span<const Point> points) override;
  TransportFigures report() override { return {chain_.halo_size(), figures()}; }

 private:
  struct Part {
    History history;
    double weight = 1;
    /// The mass and range when the history began. After an edit, only `conserve` needs the mass.
    std::optional<double> mass{};
    Interval range{};
  };
  struct Tracer {
    std::vector<Part> parts{};
    /// The values on the nodes, level after level, that the caller last saw. Whatever differs is
    /// the caller's doing.
    std::optional<std::vector<double>> shown{};
    double decay_rate = 0;
    /// If it decays, the mass of its parts, which is so known without evaluating them.
    double mass = 0;
    /// The mass that `conserve` has added to the values shown. It lasts only if they are edited.
    double correction = 0;
    /// What enters a region, if anything does.
    std::shared_ptr<const History> outside{};
  };

  void take_edits(Tracers tracers, std::span<const Interval> ranges) override;
  void step(Tracers tracers, bool wanted, Tally& checks) override;
  void update(Tracers tracers, bool weighed) override;
  void weigh_air() override;
  SavedState state() override;
  void restore(SavedState& state, Tracers tracers, bool former) override;

  MapFigures figures();
  /// A part that starts now, from values on the nodes.
  Part part_of(std::span<const Field> levels, Measure measure) const;

  /// Those of the parts that have any weight, tracer after tracer.
  std::vector<const History*> histories(bool with_density) const;
  void keep_starts();
  void hand_over_puffs();
  void set_density(std::vector<double> logarithms);
  /// With terrain, a history holds an amount for each kg of a layer's usual air. This gives its
  /// values for the true air, which has these stretches, or with none those at the nodes.
  std::vector<double> unstretched(const Part& part, std::vector<double> values,
                                  std::span<const double> stretches = {}) const;
  /// Adds a part's values to its tracer's, once `conserve` has corrected them. Returns the mass
  /// that they lacked, if that is known and `weighed`.
  double add_part(std::size_t tracer, const Part& part, std::vector<double> values, bool weighed);
  void conserve(const Part& part, Measure measure, std::span<double> values) const;
  void check_mass(std::size_t tracer, double missing, std::span<const Field> levels) const;
  // These are in map_edges.cpp, and serve a region.

  /// Finds what each tracer's air brings in, from the tracers as `begin` is given them.
  void find_inflows(std::span<const Outline::Tracer> given);
  /// The sum of each tracer's parts on the nodes. It brings the air's density up to date too.
  Samples carried_values();
  /// The sums of those before a step.
  std::vector<OpenEdge::Sums> open_step();
  std::vector<OpenEdge::Sums> add_up(bool after);
  /// Books what the step has decayed and taken across the edges.
  void close_step(std::span<const OpenEdge::Sums> before);

  /// Whether the older windows should be folded now.
  bool is_crowded(bool wanted) const;
  void fold();
  /// These two take over the state of a checkpoint of release 1.1.0.
  void list_former_parts(SavedState& state, std::size_t puffs) const;
  void weigh_former_parts(Tracers tracers);

  /// 0 for as many as suit.
  std::size_t most_windows_;
  double frame_interval_ = std::numeric_limits<double>::infinity();
  WindowChain chain_;
  HistoryReader reader_;
  std::vector<Tracer> tracers_;
  std::optional<Puffs> puffs_;
  std::optional<OpenEdge> edge_;
  /// What carried_values gave, unless the parts have changed since.
  std::optional<Samples> carried_;
  /// Absent with levels, and in a wind with no divergence.
  std::optional<History> density_;
  /// Whether the tracers' values, and the air's density, are behind the map.
  bool stale_ = false;
  bool stale_air_ = false;
  std::int64_t folds_ = 0;
  double fold_error_ = 0;
};

/// A tracer's levels, one after another.
std::vector<double> joined_levels(std::span<const Field> levels);
/// The reverse, for so many levels.
FieldViews split_levels(std::span<const double> values, std::size_t levels);

/// Makes the density, given as its logarithm, add up to the area of the sphere. Collective.
void normalise_density(const Cloud& cloud, std::span<double> logarithms);

/// Throws unless the settings are in range.
void check_map_settings(const FlowMapSettings& settings);

}  // namespace spindrift
