// The files of stations: their series, and the paths of their air. One rank writes them.
#pragma once

#include <string>
#include <vector>

#include "geometry/station.hpp"
#include "io/write/writer.hpp"
#include "plot/coasts.hpp"

namespace spindrift {

/// Some numbers for each station at each of some frames.
struct Track {
  enum class Kind : std::uint8_t { series, paths };
  struct Column {
    std::string name;
    std::string long_name;
    std::string units;
    std::string standard_name{};
  };

  Kind kind = Kind::series;
  std::size_t stations = 0;
  /// Those of paths are lon and lat, and with levels pressure and height.
  std::vector<Column> columns{};
  /// For each frame: the time when its values began to be gathered, its own time, and then each
  /// station's columns.
  std::vector<double> numbers{};
  /// For paths in a region: the time when each has left it, or NaN. It keeps the place where it
  /// did.
  std::vector<double> exits{};

  /// Whether a path had left before a frame.
  bool has_ended(std::size_t frame, std::size_t station) const {
    return !exits.empty() && exits[station] < time(frame);
  }
  std::size_t width() const { return 2 + stations * columns.size(); }
  std::size_t frames() const { return numbers.size() / width(); }
  double since(std::size_t frame) const { return numbers[frame * width()]; }
  double time(std::size_t frame) const { return numbers[frame * width() + 1]; }
  double at(std::size_t frame, std::size_t station, std::size_t column) const {
    return numbers[frame * width() + 2 + station * columns.size() + column];
  }
};

/// Whether a path ends in .png. Throws unless it has an extension that this kind of track can take.
bool is_track_picture(Track::Kind kind, const std::string& path);

/// Adds the frames from `first` on to a .csv or .nc file. With 0 it replaces the file, whole or not
/// at all.
void write_track(const std::string& path, const Track& track, std::size_t first,
                 std::span<const Station> stations, const WriterSettings& settings);

/// Draws paths on a map, coloured by their height or else by their time.
void draw_track(const std::string& path, const Track& track, std::span<const Station> stations,
                const WriterSettings& settings, const Coasts& coasts);

}  // namespace spindrift
