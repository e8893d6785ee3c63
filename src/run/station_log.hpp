#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/write/tracks.hpp"
#include "run/schedule.hpp"
#include "transport/transport.hpp"
#include "wind/paths.hpp"

namespace spindrift {

/// The files of -output_series and -output_trajectories.
struct StationFiles {
  std::vector<std::string> series;
  std::vector<std::string> trajectories;
  /// When their frames come, and what a picture shows. Its path is not used.
  OutputSettings style;

  std::vector<std::string> paths() const;
};

/// Keeps the stations' series and the paths of their air, and writes their files. The first rank
/// holds all the frames, and so does a checkpoint; a restart then writes each file anew. Every
/// function that is not const is collective.
class StationLog {
 public:
  /// Throws if a file has the wrong extension.
  StationLog(Cloud cloud, Wind wind, std::vector<Station> stations, StationFiles files);

  const StationFiles& files() const { return files_; }
  /// Where the transport must record the tracers.
  std::vector<Parcel> recorded_places() const;

  /// Gives those the nominal pressures that the stations have at a time.
  void aim(std::span<Parcel> places, double time);
  /// `settings` are those of the run's tracers.
  void open(WriterSettings settings, const Schedule& schedule);
  /// Goes on from a checkpoint at this time. Throws if it lacks paths that are wanted.
  void restore(SavedState& state, double time);
  void save(SavedState& state) const;

  /// Follows the paths through a step, and calls `step` for the rest of it. If either throws, the
  /// paths stay
  /// where they were.
  void advance(double from, double to, const std::function<void()>& step);

  /// Whether a frame is due at a step that is not the last.
  bool due(std::int64_t step) const { return every_ > 0 && step % every_ == 0; }
  /// Adds a frame and writes it, if it is due or the `last`. The tracers must be seen if there is a
  /// series.
  void write_if_due(Transport& transport, Tracers tracers, double time, bool last);

 private:
  /// Notes the air around the parcels that have just left the region. Collective.
  void keep_air(std::span<const std::size_t> gone, double time);
  void add_positions(Track& track, double time);
  void add_means(Transport& transport, Tracers tracers, double time);
  /// Tells one set of stations from another.
  std::vector<double> fingerprint() const;

  Cloud cloud_;
  Wind wind_;
  std::vector<Station> stations_;
  StationFiles files_;
  WriterSettings settings_;
  std::optional<Sites> sites_;
  /// The stations as files give them, with their true pressures at the start.
  std::vector<Station> shown_;
  std::int64_t every_ = 0;
  /// This rank's even share of the stations' air.
  Buffer<Parcel> parcels_;
  /// When each has left a region, or NaN. It is empty on the globe.
  std::vector<double> exits_;
  /// With levels, the pressure and the height of each at the end of the step in which it left.
  std::vector<double> exit_air_;
  std::optional<PathTracer> tracer_;
  bool drawn_ = false;
  /// A picture has the paths at every step.
  Track series_;
  Track paths_;
  Track drawing_;
  /// When the series' next means began.
  double since_ = 0;
  /// The frames of the series and of the paths that the files have.
  std::array<std::size_t, 2> written_{};
};

}  // namespace spindrift
