#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "schemes/flow_map/map_wind.hpp"
#include "schemes/flow_map/policy.hpp"
#include "schemes/flow_map/window.hpp"
#include "schemes/saved_state.hpp"

namespace spindrift {

/// The flow map from the present back to some earlier time: for any place, the *foot* where its air
/// was then. A map over a long time has folds too fine to store, but one over a short time is
/// smooth. So it is kept as a chain of short ones, and a place is *pulled back* through each in
/// turn.
///
/// - A *window* is one of those maps. It is *full* once the wind has strained the air by a set
/// amount.
/// - A *link* is a window with the span of time that it serves. A steady wind's links share a
/// window.
/// - A *leg* is a span that is traced at once, and then joined to its window, so that the wind is
///   read once and forward. It ends where the window is full, at a record of the wind, and after
///   each step of a host's wind.
/// - The *rest* is the time since the last leg. It is mapped apart, and only when asked for; so
///   looking at the tracers does not change them.
///
/// A copy shares the windows, so it is cheap.
class WindowChain {
 public:
  /// Collective.
  WindowChain(MPI_Comm comm, Wind wind, MapPolicy policy, double start);

  /// Moves the present on to `time`, but stops as soon as it is `crowded`. Collective.
  void advance(double time, const std::function<bool()>& crowded);
  /// Reads all the wind that pull_back needs, which it would otherwise do itself. Collective.
  void map_to_present();
  /// Ends a window at the present, so that the present can be among the starts. Collective.
  void cut();
  /// Names the times that pull_back may be asked for, each of them the start of a window or the
  /// present. Earlier windows are dropped, and short ones joined across any other time. Collective.
  void keep_starts(std::vector<double> starts);

  /// Takes travellers from one of those times to an earlier one. Collective.
  void pull_back(Buffer<Traveller>& travellers, double from, double to, bool density);

  /// Says that pull-backs will want the compression, so that it is found while a window has its
  /// fit.
  void expect_compression() { compressed_ = true; }
  /// Whether the wind has had a storm too small for the map, of which mean errors say little.
  bool missed_storm() const { return missed_storm_; }
  /// The number of windows that are stored, and their bytes on all the ranks together.
  std::pair<std::size_t, double> storage() const;
  double now() const { return now_; }
  /// The windows up to the last leg, and whether there is time since then.
  std::size_t size() const { return links_.size(); }
  bool has_rest() const { return mapped_ < now_; }
  double start_of(std::size_t window) const { return links_[window].begin; }
  std::int64_t nodes() const { return (rest_ ? rest_->nodes() : *nodes_).size(); }
  std::size_t halo_size() const { return nodes_->halo_size(); }

  /// The largest mean error of a window, and an estimate of the mean error of a foot once all of
  /// them have added theirs and stretched the others'. In radians. Collective.
  std::pair<double, double> errors();

  /// Adds what a restart needs to `state`. Collective.
  void save(SavedState& state);
  /// Goes on from that state, in a chain that has not moved. Collective.
  void restore(const SavedState& state);

 private:
  struct Link {
    /// In a steady wind, many links share one.
    std::shared_ptr<Window> window;
    double begin;
    double end;
    double strain;
    /// Whether no more legs may be joined to it.
    bool full;
  };

  void use_nodes(std::int64_t count);
  double rate_at(double time) { return wind_.deformation_rate(*nodes_, time); }
  /// Whether the next step, of this rate and duration, is unlike the time since the last leg.
  bool is_gust(double rate, double duration) const;
  bool is_start(double time) const;
  /// The strain of the window that the next leg will join.
  double open_strain() const;
  /// Traces the window from the last leg to the present. With `adapt`, `nodes` are replaced by more
  /// for as long as the error calls for them.
  std::shared_ptr<Window> trace(std::shared_ptr<MapCloud>& nodes, double strain, bool adapt);
  void map_leg(double strain, bool fills);
  void join_short_links();
  /// How many of the oldest links must give up their fits after use, to keep to the budget.
  std::size_t unfitted_links() const;

  MPI_Comm comm_;
  MapWind wind_;
  MapPolicy policy_;
  std::shared_ptr<MapCloud> nodes_;
  std::deque<Link> links_;
  std::vector<double> starts_;
  /// The strain at which a window is full.
  double window_strain_;
  /// The end of the last leg, and the present.
  double mapped_;
  double now_;
  /// The strain between those two times, and the window if it has been asked for.
  double rest_strain_ = 0;
  std::shared_ptr<Window> rest_;
  bool compressed_ = false;
  bool missed_storm_ = false;
};

}  // namespace spindrift
