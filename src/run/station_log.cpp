#include "run/station_log.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <utility>

#include "io/write/formats.hpp"
#include "io/write/rows.hpp"
#include "io/write/scenes.hpp"
#include "parallel/profile.hpp"
#include "parallel/stream.hpp"
#include "run/restart.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

constexpr std::size_t parcel_width = 4;

/// Gives the first rank all of a table. Collective.
std::vector<double> on_first(MPI_Comm comm, std::span<const double> own) {
  std::vector<double> all;
  stream_to_first(comm, own, 1, [&](Range /*rows*/, std::span<const double> some) {
    all.insert(all.end(), some.begin(), some.end());
  });
  return all;
}

/// A parcel's true pressure, and its height to a millimetre.
std::array<double, 2> air_of(const Parcel& parcel, const Sounding& air) {
  const double pressure = air.pressure(parcel.pressure);
  return {pressure, std::round(1e3 * air.height(pressure)) / 1e3};
}

}  // namespace

std::vector<std::string> StationFiles::paths() const {
  std::vector<std::string> all = series;
  all.insert(all.end(), trajectories.begin(), trajectories.end());
  return all;
}

StationLog::StationLog(Cloud cloud, Wind wind, std::vector<Station> stations, StationFiles files)
    : cloud_(std::move(cloud)),
      wind_(std::move(wind)),
      stations_(std::move(stations)),
      files_(std::move(files)) {
  for (const std::string& path : files_.series) is_track_picture(Track::Kind::series, path);
  for (const std::string& path : files_.trajectories)
    drawn_ = is_track_picture(Track::Kind::paths, path) || drawn_;
}

std::vector<Parcel> StationLog::recorded_places() const {
  std::vector<Parcel> places;
  for (std::size_t s = 0; !files_.series.empty() && s < stations_.size(); ++s)
    places.push_back({stations_[s].place, stations_[s].pressure, 0});
  return places;
}

void StationLog::aim(std::span<Parcel> places, double time) {
  if (places.empty() || !settings_.sky.has_terrain()) return;
  const auto found = sites_.value().find(time, [&](std::size_t s, const Sounding& air) {
    return Sites::Pair{air.nominal(air.pressure_at(stations_[s].given)), 0};
  });
  for (std::size_t s = 0; s < places.size(); ++s) places[s].pressure = found[s][0];
}

void StationLog::open(WriterSettings settings, const Schedule& schedule) {
  settings_ = std::move(settings);
  sites_.emplace(cloud_, settings_.sky, places_of(stations_));
  shown_ = stations_;
  const auto found = sites_->find(0, [&](std::size_t s, const Sounding& air) {
    return Sites::Pair{air.pressure(stations_[s].pressure), 0};
  });
  for (std::size_t s = 0; s < found.size(); ++s) shown_[s].pressure = found[s][0];
  every_ = files_.style.interval ? steps_in(*files_.style.interval, schedule) : files_.style.every;
  const bool deep = settings_.levels.has_pressure();
  series_ = {Track::Kind::series, stations_.size()};
  for (const std::string& name : settings_.tracers) {
    const Quantity quantity = settings_.quantity_of(name);
    const bool converted = deep && !quantity.units_per_volume().empty();
    series_.columns.push_back({name, quantity.long_name.empty() ? name : quantity.long_name,
                               converted ? quantity.units_per_volume() : quantity.units});
  }
  paths_ = {Track::Kind::paths,
            stations_.size(),
            {{"lon", "", "degrees_east", "longitude"}, {"lat", "", "degrees_north", "latitude"}}};
  if (deep) {
    paths_.columns.push_back({"pressure", "", "Pa", "air_pressure"});
    paths_.columns.push_back({"height", "height above the ground", "m", "height"});
  }
  drawing_ = paths_;
  if (files_.trajectories.empty()) return;
  if (drawn_) warn_of_font_trouble(cloud_.comm(), settings_.warnings);
  tracer_.emplace(cloud_, wind_, schedule.dt());
  const Range share = even_share(cloud_.comm(), std::ssize(stations_));
  parcels_.clear();
  for (const Station& station : std::span(stations_).subspan(share.begin, share.size()))
    parcels_.push_back({station.place, station.pressure, 0});
  if (data_of(cloud_.domain()).is_open()) exits_.assign(parcels_.size(), NAN);
  exit_air_.resize(deep ? 2 * exits_.size() : 0);
  if (drawn_) add_positions(drawing_, 0);
  if (every_ == 0) add_positions(paths_, 0);
}

std::vector<double> StationLog::fingerprint() const {
  std::vector<double> sums{0, 0};
  for (std::size_t s = 0; s < stations_.size(); ++s) {
    const double weight = 1 + std::fmod(0.618 * static_cast<double>(s), 1.0);
    sums = {sums[0] + weight * slope_at(stations_[s].place),
            sums[1] + weight * stations_[s].pressure / 1e5};
  }
  return sums;
}

void StationLog::save(SavedState& state) const {
  state.numbers["stations"] = fingerprint();
  if (!files_.series.empty()) {
    state.add("series since", {since_});
    state.tables["series"] = {series_.width(), {}, bytes_of(series_.numbers)};
  }
  if (!tracer_) return;
  state.tables["paths"] = {paths_.width(), {}, bytes_of(paths_.numbers)};
  if (drawn_) state.tables["drawn paths"] = {drawing_.width(), {}, bytes_of(drawing_.numbers)};
  if (data_of(cloud_.domain()).is_open()) {
    state.tables["exits of paths"] = {1, exits_};
    if (settings_.levels.has_pressure()) state.tables["air at exits"] = {2, exit_air_};
  }
  SavedState::Table& ends = state.tables["ends of paths"] = {parcel_width};
  for (const auto& [x, pressure, distance] : parcels_)
    ends.numbers.insert(ends.numbers.end(), {x.x, x.y, x.z, pressure});
}

void StationLog::restore(SavedState& state, double time) {
  const MPI_Comm comm = cloud_.comm();
  const bool same = nearly_equal(fingerprint(), state.numbers["stations"]);
  since_ = time;
  if (!files_.series.empty() && same && state.tables.contains("series")) {
    since_ = state.numbers_of("series since", 1, 1)[0];
    series_.numbers = on_first(comm, state.take_table("series", series_.width()));
  } else {
    state.numbers.erase("exposures");
  }
  if (!tracer_) return;
  if (!same || !state.tables.contains("paths"))
    fail(
        "the checkpoint has no paths from these -stations; drop -output_trajectories, or run from "
        "the start");
  paths_.numbers = on_first(comm, state.take_table("paths", paths_.width()));
  drawing_.numbers = state.tables.contains("drawn paths")
                         ? on_first(comm, state.take_table("drawn paths", paths_.width()))
                         : paths_.numbers;
  const std::vector<double> ends = state.take_table("ends of paths", parcel_width);
  const std::size_t air_size = exit_air_.size();
  if (data_of(cloud_.domain()).is_open()) {
    exits_ = state.take_table("exits of paths", 1);
    if (settings_.levels.has_pressure()) exit_air_ = state.take_table("air at exits", 2);
  }
  if (global_any(comm, ends.size() != parcel_width * parcels_.size() ||
                           exits_.size() > parcels_.size() || exit_air_.size() != air_size))
    refuse_state("paths");
  for (std::size_t i = 0; i < parcels_.size(); ++i) {
    const double* end = &ends[parcel_width * i];
    parcels_[i] = {{end[0], end[1], end[2]}, end[3], 0};
  }
}

void StationLog::advance(double from, double to, const std::function<void()>& step) {
  if (!tracer_) return step();
  Buffer<Parcel> moved = parcels_;
  std::vector<double> exits = exits_;
  tracer_->trace(moved, from, to, exits);
  step();
  parcels_ = std::move(moved);
  std::vector<std::size_t> gone;
  for (std::size_t i = 0; 2 * i < exit_air_.size(); ++i) {
    if (std::isnan(exits_[i]) && !std::isnan(exits[i])) gone.push_back(i);
  }
  exits_ = std::move(exits);
  if (settings_.levels.has_pressure() && data_of(cloud_.domain()).is_open()) keep_air(gone, to);
  if (drawn_) add_positions(drawing_, to);
}

// The weather goes on changing at the place where a path has ended.
void StationLog::keep_air(std::span<const std::size_t> gone, double time) {
  std::vector<Point> points;
  for (const std::size_t i : gone) points.push_back(parcels_[i].position);
  for_soundings(settings_.sky, time, points, [&](std::size_t k, const Sounding& air) {
    std::ranges::copy(air_of(parcels_[gone[k]], air), &exit_air_[2 * gone[k]]);
  });
}

void StationLog::add_positions(Track& track, double time) {
  std::vector<Point> points(parcels_.size());
  std::ranges::transform(parcels_, points.begin(), &Parcel::position);
  std::vector<double> own;
  for_soundings(settings_.sky, time, points, [&](std::size_t i, const Sounding& air) {
    own.insert(own.end(), {tidy_degrees(longitude(points[i])), tidy_degrees(latitude(points[i]))});
    if (!settings_.levels.has_pressure()) return;
    const bool gone = !exits_.empty() && !std::isnan(exits_[i]);
    std::ranges::copy(
        gone ? std::array{exit_air_[2 * i], exit_air_[2 * i + 1]} : air_of(parcels_[i], air),
        std::back_inserter(own));
  });
  const std::vector<double> all = on_first(cloud_.comm(), own);
  if (data_of(cloud_.domain()).is_open()) track.exits = on_first(cloud_.comm(), exits_);
  if (rank_of(cloud_.comm()) != 0 || (track.frames() > 0 && track.time(track.frames() - 1) == time))
    return;
  track.numbers.insert(track.numbers.end(), {time, time});
  track.numbers.insert(track.numbers.end(), all.begin(), all.end());
}

// The first frame has no time before it, and takes the values as they are.
void StationLog::add_means(Transport& transport, Tracers tracers, double time) {
  if (time == since_ && time > 0) return;
  std::vector<double>& exposures = transport.recorder().exposures;
  std::vector<double> means = time > since_ ? exposures : transport.look(tracers).at_stations;
  const auto densities = sites_.value().find((since_ + time) / 2, [&](std::size_t s,
                                                                      const Sounding& air) {
    return Sites::Pair{
        settings_.levels.has_pressure() ? air.density(air.pressure(stations_[s].pressure)) : 1, 0};
  });
  for (std::size_t t = 0; t < tracers.size(); ++t) {
    const bool converted = settings_.levels.has_pressure() &&
                           !settings_.quantity_of(settings_.tracers[t]).units_per_volume().empty();
    for (std::size_t s = 0; s < stations_.size(); ++s)
      means[s * tracers.size() + t] *=
          (converted ? densities[s][0] : 1) / (time > since_ ? time - since_ : 1);
  }
  if (rank_of(cloud_.comm()) == 0 && (time > 0 || series_.frames() == 0)) {
    series_.numbers.insert(series_.numbers.end(), {since_, time});
    series_.numbers.insert(series_.numbers.end(), means.begin(), means.end());
  }
  std::ranges::fill(exposures, 0);
  since_ = time;
}

void StationLog::write_if_due(Transport& transport, Tracers tracers, double time, bool last) {
  if (!last && !due(transport.steps())) return;
  const Event event("SpdOutput");
  if (!files_.series.empty()) add_means(transport, tracers, time);
  if (tracer_) add_positions(paths_, time);
  const std::int64_t left =
      !last || !tracer_
          ? 0
          : global_sum(cloud_.comm(), std::int64_t{std::ranges::count_if(
                                          exits_, [](double t) { return !std::isnan(t); })});
  if (left > 0) {
    settings_.warnings.add(cloud_.comm(),
                           fmt::format("{} of the {} paths left the region, and end at its edge; a "
                                       "wider one would follow them on",
                                       left, stations_.size()));
  }
  const Coasts coasts = last && drawn_ ? coasts_for(cloud_.comm(), settings_) : Coasts();
  on_first_rank(cloud_.comm(), [&] {
    for (const std::string& path : files_.series)
      write_track(path, series_, written_[0], shown_, settings_);
    for (const std::string& path : files_.trajectories) {
      if (!is_track_picture(Track::Kind::paths, path)) {
        write_track(path, paths_, written_[1], shown_, settings_);
      } else if (last) {
        draw_track(path, drawing_, stations_, settings_, coasts);
      }
    }
    written_ = {series_.frames(), paths_.frames()};
  });
}

}  // namespace spindrift
