#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cases/tracers.hpp"
#include "geometry/air.hpp"
#include "io/read/tracer/resolution.hpp"
#include "io/read/tracer/tracer.hpp"
#include "spindrift/run/run.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// A cosine bell on a planet.
struct Blob {
  double longitude_degrees;
  double latitude_degrees;
  double radius_km;
  /// The planet's radius in metres, for a wind that has none of its own.
  double planet_radius;
};

/// Which tracers a run starts with. With none of `items`, `formula` and `blob`, it is the case's.
struct TracerSettings {
  /// The standard test that places the named tracers.
  std::string test_case = "solid_body";
  /// Names of standard tracers, or FILE:VARIABLE.
  std::vector<std::string> items;
  std::string formula;
  std::optional<Blob> blob;
  double bell_radius = 1.0 / 3;
  /// For the tracers from files: none, one for each, or one for all.
  std::vector<std::optional<input::Level>> levels;
  std::vector<std::string> times;
  std::optional<double> member;
  /// The names of a caller's own tracers. They come first, start at 0, and displace the case's.
  std::vector<std::string> own;
};

/// Where a tracer's first values come from: a function, or else a variable in a file.
struct InitialTracer {
  std::string name;
  TracerFunction function;
  std::string path;
  std::string variable;
  input::TracerChoice choice;
  /// Known for a blob, which the nodes may be too few to see.
  input::Spread spread;
  /// That of a blob.
  std::optional<Point> centre{};
  /// In place of `function`, for a tracer that may depend on pressure.
  LevelFunction level_function;
};

/// Numbers the later ones of tracers that share a name: bell, bell_2, bell_3.
void make_names_distinct(std::vector<InitialTracer>& tracers);

/// The tracers, with distinct names. Throws on an unknown name or a bad formula.
std::vector<InitialTracer> initial_tracers(const TracerSettings& settings, const WindOrigin& wind,
                                           bool with_levels);

/// Adds the tracers to a run, and warns of those that may not be what was meant. With `own_mesh`,
/// the nodes came from a file. Collective.
void add_tracers(Run& run, const std::vector<InitialTracer>& tracers, bool own_mesh,
                 const Warnings& warnings);

/// Whether an item of -tracer is FILE:VARIABLE.
inline bool names_a_file(const std::string& item) { return item.find(':') != std::string::npos; }

}  // namespace spindrift
