#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "schemes/first_values.hpp"
#include "schemes/saved_state.hpp"
#include "spindrift/schemes/controls.hpp"
#include "spindrift/transport/stepper.hpp"
#include "spindrift/wind/wind.hpp"
#include "support/access.hpp"
#include "transport/fixer.hpp"
#include "transport/recorder.hpp"
#include "transport/splitting.hpp"

namespace spindrift {

/// The size of a flow map, and what has been measured of its error.
struct MapFigures {
  std::int64_t nodes;
  std::int64_t windows;
  /// In radians: the largest mean error of a window, and that of a foot through them all.
  double window_error;
  double position_error;
  /// How often old windows were folded onto the nodes, and the largest relative error that made.
  std::int64_t folds;
  double fold_error;
};

struct ParticleFigures {
  /// Those in the air, and the most on one rank.
  std::int64_t count;
  std::int64_t most;
  /// For each tracer, an estimate of the l2 error that chance leaves in its columns, on cells of so
  /// many degrees.
  std::vector<double> noise;
  double cell;
};

/// What a transport knows of its own size and error.
struct TransportFigures {
  /// The number of other ranks' nodes that this rank reads.
  std::size_t halo_size;
  std::optional<MapFigures> map{};
  std::optional<ParticleFigures> particles{};
};

/// What a transport is told of the run that it serves.
struct Outline {
  struct Tracer {
    std::string name;
    Measure measure = Measure::ratio;
    /// Empty if it is known only on the nodes.
    FirstValues first_values{};
    /// Its value in the air that enters a region, if that is not its first value there.
    std::optional<double> inflow{};
  };
  std::vector<Tracer> tracers;
  /// Absent in a run with none, which then keeps no budgets.
  std::optional<ProcessSet> processes{};
  std::int64_t steps = 0;
  /// The time between the frames of the most frequent output.
  double frame_interval = std::numeric_limits<double>::infinity();
  Recording recording{};
  /// The finest grid that is written, if any is.
  std::optional<RegularGrid> grid{};
};

/// What a Stepper does. It keeps the time and the ledger, checks what it is given, and applies the
/// processes; a subclass moves the tracers. Every function that is not const is collective.
class Transport {
 public:
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;
  virtual ~Transport() = default;

  /// Says, before any step or resume, what the tracers are and how they start. Without this they
  /// are mixing ratios with no processes.
  virtual void begin(Outline outline, Tracers initial);

  /// Takes a step. Unless the values are `wanted`, the caller must leave the tracers alone until
  /// `values`. If the tracers are refused or the wind throws, nothing changes. After any other
  /// failure, later steps are refused.
  void advance(std::span<Field> fields, bool wanted = true);
  /// Brings the tracers up to date, or takes in the caller's changes to them. `weighed` says that
  /// their masses will be asked for.
  void values(std::span<Field> fields, bool weighed = false);
  /// Has each step ask `alarm` as it ends. The answers travel with the step's own checks.
  void watch(std::function<bool()> alarm) { alarm_ = std::move(alarm); }
  /// Whether it rang on any rank in the last step.
  bool alarmed() const { return alarmed_; }
  /// Whether the caller has seen the tracers since the last step, and so may have changed them.
  bool seen() const { return seen_; }

  /// Every level of each tracer at this rank's points, which may be anywhere. They must be seen.
  virtual Samples sample(Tracers tracers, std::span<const Point> points);
  /// The same between the levels, so with one value of each tracer at each place.
  Samples values_at_places(Tracers tracers, std::span<const Parcel> places);
  /// They last until the next step, and need the tracers to be seen.
  virtual CellSamplers cell_samplers() { return {}; }

  Recorder& recorder() { return recorder_; }
  /// What it would record now. The tracers must be seen.
  Recorder::Look look(Tracers tracers);

  /// The air at the present time, and the tracers' accounts.
  const Ledger& ledger() {
    weigh_air();
    return ledger_;
  }
  /// The budget of each tracer, which must be seen.
  virtual std::vector<Budget> budgets(Tracers tracers);
  /// It also warns if the figures cast doubt on the result.
  virtual TransportFigures report() = 0;

  /// What a restart needs beyond the tracers, which must be seen.
  SavedState save();
  /// Goes on from that state and those tracers, after so many steps.
  void resume(std::int64_t steps, SavedState state, Tracers tracers);

  /// Throws if a step has failed part-way, so that the tracers mean nothing.
  void refuse_if_failed() const;

  const Cloud& cloud() const { return cloud_; }
  Tracers view(std::span<Field> fields) const { return {fields, controls_.levels.count()}; }
  std::int64_t steps() const { return steps_; }
  double time() const { return time_after(steps_); }
  /// Krylov iterations so far, and whether the steps have had a use for PETSc's KSP options.
  virtual std::int64_t iterations() const { return 0; }
  virtual bool solves_systems() const { return false; }

 protected:
  Transport(Cloud cloud, const Wind& wind, double dt, Controls controls);

  double time_after(std::int64_t steps) const {
    return controls_.start_time + static_cast<double>(steps) * dt_;
  }
  /// Such as "the tracer ozone", or "tracer 2".
  std::string name_of(std::size_t tracer) const;
  /// Warns, unless this object has said so before. A repeat then costs no message.
  void warn(const std::string& text) const;
  /// Warns with a tracer's name and then `text`.
  void warn_of(std::size_t tracer, const std::string& text) const;
  /// Whether the air that enters a region brings a tracer that starts so.
  bool flows_in(std::span<const Field> first, std::optional<double> inflow) const;
  /// Warns that the mass of a tracer with levels has drifted.
  void warn_of_drift(std::size_t tracer) const;

  Cloud cloud_;
  Wind wind_;
  double dt_;
  Controls controls_;
  Ledger ledger_;
  bool keeps_budgets_ = false;
  Recorder recorder_;

 private:
  /// Sees the tracers as the caller or the processes have left them, and the range of each over all
  /// its levels. They are finite.
  virtual void take_edits(Tracers tracers, std::span<const Interval> ranges) = 0;
  /// Goes from time() to the end of the next step, and may leave the values to `update`. If it
  /// throws WindError, nothing has changed. The step is whole once the caller has settled `checks`.
  virtual void step(Tracers tracers, bool wanted, Tally& checks) = 0;
  /// Brings the values, and then the air's density, up to date with the steps.
  virtual void update(Tracers /*tracers*/, bool /*weighed*/) {}
  virtual void weigh_air() {}

  /// Whether `step` adds to the recorder. Otherwise the tracers are looked at before and after it.
  virtual bool records_itself() const { return false; }
  /// Whether a step reads the values on the rim's nodes.
  virtual bool steps_on_nodes() const { return false; }
  virtual SavedState state() = 0;
  /// `former` is set for a state of release 1.1.0 or before, in which every tracer was a ratio.
  virtual void restore(SavedState& state, Tracers tracers, bool former) = 0;

  /// Finds a tracer's values outside a region, from its first ones.
  void find_outside(std::size_t tracer, std::span<const Field> first, std::optional<double> inflow);
  /// Gives the rim those values, before the first step.
  void fill_rim(Tracers tracers);
  void admit(Tracers tracers);
  void refuse_unless_finite(std::span<const Interval> ranges) const;
  /// Has `checks` refuse tracers that are not finite, and then pass them to take_edits.
  void review(Tracers tracers, Tally& checks);
  void split_step(Tracers tracers, Tally& checks);
  void note_masses(Tracers tracers, Tally& checks);

  std::optional<Splitting> splitting_;
  std::unique_ptr<Interpolator> interpolator_;
  std::int64_t steps_ = 0;
  /// The number of fields, once this object has taken a step.
  std::optional<std::size_t> count_;
  bool seen_ = true;
  /// The tracers' masses when they were last seen, in a run that keeps budgets.
  std::vector<double> seen_masses_;
  std::function<bool()> alarm_;
  bool alarmed_ = false;
  mutable std::set<std::string> said_;
  /// Why a step failed part-way, if one has.
  std::optional<std::string> failure_;
};

inline Transport& transport_of(const Stepper& stepper) { return detail::Access::inside(stepper); }

/// Throws unless the levels and the wind suit each other.
void check_levels(const Levels& levels, const Wind& wind);
/// Throws if there are levels, saying that this scheme does not take them.
void refuse_levels(const std::string& scheme, const Levels& levels);

/// Throws unless the wind is known wherever the cloud has nodes. Collective.
void check_domain(const Cloud& cloud, const Wind& wind);

/// Throws if a domain has land, saying that this scheme does not take it.
void refuse_coasts(const std::string& scheme, const Domain& domain);

/// Throws unless a step length and controls are usable.
void check_controls(double dt, const Controls& controls);
/// Also throws if they, or the wind's traits, differ between the ranks. Collective.
void check_controls(MPI_Comm comm, const Wind& wind, double dt, const Controls& controls);

}  // namespace spindrift
