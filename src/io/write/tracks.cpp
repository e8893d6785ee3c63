#include "io/write/tracks.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "calendar/calendar.hpp"
#include "io/write/formats.hpp"
#include "io/write/netcdf_store.hpp"
#include "io/write/rows.hpp"
#include "io/write/scenes.hpp"
#include "support/atomic_file.hpp"
#include "support/descriptor.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

std::string extension_of(const std::string& path) {
  return lower_case(std::filesystem::path(path).extension().native());
}

/// The columns' names, as `spell` has them, and with a number added to any that is `taken`.
std::vector<std::string> column_names(const Track& track, std::set<std::string> taken,
                                      std::string (*spell)(const std::string&)) {
  std::vector<std::string> names;
  for (const Track::Column& column : track.columns) {
    std::string name = spell(column.name);
    for (int k = 2; !taken.insert(name).second; ++k)
      name = fmt::format("{}_{}", spell(column.name), k);
    names.push_back(name);
  }
  return names;
}

std::string csv_of(const Track& track, std::size_t first, std::span<const Station> stations,
                   const WriterSettings& settings) {
  std::string text;
  if (first == 0) {
    text = "station,seconds,time";
    for (const std::string& name : column_names(track, {"station", "seconds", "time"},
                                                [](const std::string& own) { return own; }))
      text += ',' + csv_text(name);
    text += '\n';
  }
  const Calendar calendar = parse_calendar(settings.calendar).value_or(Calendar::standard);
  const std::optional<double> start = parse_instant(settings.start_date, calendar);
  const auto time_cells = [&](double time) {
    const double seconds = settings.signed_time(time);
    std::string date = start ? format_instant(*start + seconds, calendar) : "";
    std::ranges::replace(date, ' ', 'T');
    return fmt::format(",{:.15g},{},", seconds, date);
  };
  for (std::size_t frame = first; frame < track.frames(); ++frame) {
    const std::string when = time_cells(track.time(frame));
    for (std::size_t s = 0; s < stations.size(); ++s) {
      // A path's last row is where and when it left.
      const bool ended = track.has_ended(frame, s);
      if (ended && (frame == 0 || track.exits[s] <= track.time(frame - 1))) continue;
      text += csv_text(stations[s].name);
      text += ended
                  ? time_cells(settings.dimensional
                                   ? std::max(std::round(track.exits[s]), track.time(frame - 1) + 1)
                                   : track.exits[s])
                  : when;
      for (std::size_t c = 0; c < track.columns.size(); ++c)
        append_number(text, track.at(frame, s, c));
      text.back() = '\n';
    }
  }
  return text;
}

/// A failed write is cut off again, so that the file keeps whole frames.
void append_text(const std::string& path, const std::string& text) {
  const Descriptor file(path, O_WRONLY | O_APPEND);
  if (file.get() < 0) fail_to_write(path, errno);
  const off_t end = lseek(file.get(), 0, SEEK_END);
  try {
    write_all(file.get(), text, path);
  } catch (const Error&) {
    [[maybe_unused]] const int status = ftruncate(file.get(), end);
    throw;
  }
}

/// CF's orthogonal arrays, in which all stations share the times.
class TrackFile {
 public:
  TrackFile(const Track& track, const WriterSettings& settings)
      : track_(track),
        settings_(settings),
        series_(track.kind == Track::Kind::series),
        names_(column_names(track,
                            series_ ? std::set<std::string>{"station", "time", "time_bnds", "lon",
                                                            "lat", "pressure", "height", "bnds"}
                                    : std::set<std::string>(),
                            legal_name)) {}

  void define(ClassicFile& file, std::span<const Station> stations) const {
    const TimeAxis axis(settings_);
    const bool deep = settings_.levels.has_pressure();
    file.add_attributes(
        "", {{"Conventions", "CF-1.8"},
             {"featureType", series_ ? "timeSeries" : "trajectory"},
             {"title", series_ ? "Tracers at stations" : "Paths of the air at stations"},
             {"source", software()},
             {"options", printable(settings_.options)}});
    file.add_dimension("time", 0);
    file.add_dimension("station", stations.size());
    std::vector<std::string> labels;
    for (const Station& station : stations) labels.push_back(station.name);
    file.add_texts(
        "station", "station", labels,
        {{"long_name", "station name"}, {"cf_role", series_ ? "timeseries_id" : "trajectory_id"}});
    file.add_variable("time", {"time"},
                      {{"standard_name", "time"},
                       {"axis", "T"},
                       {"units", axis.units},
                       {"calendar", axis.calendar},
                       {"comment", axis.comment},
                       {"bounds", series_ ? "time_bnds" : ""}});
    if (series_) {
      file.add_dimension("bnds", 2);
      file.add_variable("time_bnds", {"time", "bnds"}, {});
      add_coordinates(file, "station", "station", false);
    }
    if (series_ && deep) {
      file.add_variable("pressure", {"station"},
                        {{"standard_name", "air_pressure"}, {"units", "Pa"}});
      file.add_variable(
          "height", {"station"},
          {{"standard_name", "height"}, {"units", "m"}, {"positive", "up"}, {"axis", "Z"}});
    }
    for (std::size_t c = 0; c < names_.size(); ++c) {
      const Track::Column& column = track_.columns[c];
      const char* coordinates =
          series_ ? (deep ? "time lat lon height station" : "time lat lon station")
          : c > 1 ? "time lat lon station"
                  : "";
      file.add_variable(names_[c], {"time", "station"},
                        {{"standard_name", column.standard_name},
                         {"long_name", printable(column.long_name)},
                         {"units", printable(column.units)},
                         {"positive", !series_ && c == 3 ? "up" : ""},
                         {"coordinates", coordinates},
                         {"cell_methods", series_ ? "time: mean" : ""}});
      if (!track_.exits.empty()) file.allow_gaps(names_[c]);
    }
    if (!track_.exits.empty()) {
      file.add_variable("exit_time", {"station"},
                        {{"long_name", "time when the path left the region"},
                         {"units", axis.units},
                         {"calendar", axis.calendar}});
      file.allow_gaps("exit_time");
      for (std::size_t c = 0; c < names_.size(); ++c) {
        file.add_variable("exit_" + names_[c], {"station"},
                          {{"long_name", names_[c] + " where the path left the region"},
                           {"units", track_.columns[c].units}});
        file.allow_gaps("exit_" + names_[c]);
      }
    }
    // With no variable of its own, a path on one level names its coordinates here, as xarray does.
    if (!series_ && !deep) file.add_attributes("", {{"coordinates", "lat lon"}});
    file.put_texts("station", labels);
    const auto put = [&](const char* name, const auto& value_of) {
      std::vector<double> values(stations.size());
      std::ranges::transform(stations, values.begin(), value_of);
      file.put(name, {0, std::ssize(values)}, values);
    };
    if (!series_) return;
    put("lon", [](const Station& station) { return tidy_degrees(longitude(station.place)); });
    put("lat", [](const Station& station) { return tidy_degrees(latitude(station.place)); });
    if (!deep) return;
    put("pressure", &Station::pressure);
    put("height", &Station::height);
  }

  void add_frames(ClassicFile& file, std::size_t first) const {
    std::vector<double> values(track_.stations);
    for (std::size_t frame = first; frame < track_.frames(); ++frame) {
      const Range record{static_cast<std::int64_t>(frame), static_cast<std::int64_t>(frame) + 1};
      const std::array span{settings_.signed_time(track_.since(frame)),
                            settings_.signed_time(track_.time(frame))};
      file.put("time", record, std::span(span).last(1));
      if (series_) file.put("time_bnds", record, span);
      for (std::size_t c = 0; c < names_.size(); ++c) {
        for (std::size_t s = 0; s < values.size(); ++s)
          values[s] = track_.has_ended(frame, s) ? NAN : track_.at(frame, s, c);
        file.put(names_[c], record, values);
      }
    }
    if (!track_.exits.empty()) put_exits(file);
    file.close();
  }

 private:
  void put_exits(ClassicFile& file) const {
    std::vector<double> values(track_.stations);
    const Range all{0, std::ssize(values)};
    std::ranges::transform(track_.exits, values.begin(),
                           [&](double time) { return settings_.signed_time(time); });
    file.put("exit_time", all, values);
    for (std::size_t c = 0; c < names_.size(); ++c) {
      for (std::size_t s = 0; s < values.size(); ++s)
        values[s] = std::isnan(track_.exits[s]) ? NAN : track_.at(track_.frames() - 1, s, c);
      file.put("exit_" + names_[c], all, values);
    }
  }

  const Track& track_;
  const WriterSettings& settings_;
  bool series_;
  std::vector<std::string> names_;
};

}  // namespace

bool is_track_picture(Track::Kind kind, const std::string& path) {
  const std::string extension = extension_of(path);
  const bool series = kind == Track::Kind::series;
  if (extension == ".csv" || extension == ".nc" || (extension == ".png" && !series))
    return extension == ".png";
  fail("{} '{}' has no known extension. End the name with {}",
       series ? "-output_series" : "-output_trajectories", path,
       series ? ".csv or .nc" : ".csv, .nc or .png");
}

void write_track(const std::string& path, const Track& track, std::size_t first,
                 std::span<const Station> stations, const WriterSettings& settings) {
  if (extension_of(path) == ".csv") {
    const std::string text = csv_of(track, first, stations, settings);
    return first == 0 ? replace_file(path, text) : append_text(path, text);
  }
  const TrackFile contents(track, settings);
  if (first > 0) {
    ClassicFile file(path, path, ClassicFile::Mode::write);
    return contents.add_frames(file, first);
  }
  AtomicFile target(path);
  ClassicFile file(regular_temporary(target, path), path, ClassicFile::Mode::create);
  contents.define(file, stations);
  contents.add_frames(file, 0);
  target.commit();
}

void draw_track(const std::string& path, const Track& track, std::span<const Station> stations,
                const WriterSettings& settings, const Coasts& coasts) {
  const bool deep = track.columns.size() > 2;
  const double unit = deep ? 1000 : settings.dimensional ? 3600 : 1;
  const auto value = [&](std::size_t frame, std::size_t s) {
    return (deep                        ? track.at(frame, s, 3)
            : track.has_ended(frame, s) ? track.exits[s]
                                        : track.time(frame)) /
           unit;
  };
  Scene scene{.min = HUGE_VAL,
              .max = -HUGE_VAL,
              .title = fmt::format("Where the {} {}",
                                   data_of(settings.domain).land() != nullptr ? "water" : "air",
                                   settings.backward ? "came from" : "goes"),
              .time = time_caption(track.time(track.frames() - 1), settings),
              .quantity = deep                    ? "height (km)"
                          : !settings.dimensional ? "time"
                          : settings.backward     ? "hours before"
                                                  : "hours after",
              .coasts = coasts};
  Crop crop;
  for (std::size_t frame = 0; frame < track.frames(); ++frame) {
    for (std::size_t s = 0; s < stations.size(); ++s) {
      scene.min = std::min(scene.min, value(frame, s));
      scene.max = std::max(scene.max, value(frame, s));
      const double lon = track.at(frame, s, 0);
      const double half = std::remainder(track.at(frame > 0 ? frame - 1 : 0, s, 0) - lon, 360) / 2;
      crop.mark(lon + half, track.at(frame, s, 1), std::abs(half), 0);
    }
  }
  scene.colours = Scale{scene.min, scene.max}.opened();
  scene.box = settings.output.region ? settings.region()
                                     : framed(crop.extent(MPI_COMM_SELF), settings.domain);
  scene.domain = settings.domain;
  for (std::size_t s = 0; s < stations.size(); ++s) {
    Scene::Path& line = scene.paths.emplace_back(Scene::Path{stations[s].name});
    for (std::size_t frame = 0; frame < track.frames(); ++frame) {
      line.places.push_back({track.at(frame, s, 0), track.at(frame, s, 1)});
      line.fractions.push_back(static_cast<float>(scene.colours.fraction(value(frame, s))));
    }
  }
  draw_scene(scene, std::nullopt).save(path, settings.options);
}

}  // namespace spindrift
