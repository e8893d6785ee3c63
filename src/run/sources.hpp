#pragma once

#include "cases/tracers.hpp"
#include "run/settings.hpp"

namespace spindrift {

/// Where a tracer's first values come from: a function, or else a variable in a file.
struct TracerSource {
  std::string name;
  TracerFunction function;
  std::string path;
  std::string variable;

  /// Collective.
  Field sample(const Cloud& cloud) const;
};

/// The run's tracers, with distinct names. Throws on an unknown name or a bad formula.
std::vector<TracerSource> tracer_sources(const Settings& settings);

/// The run's wind. Only one from files has dates or a last time. Collective.
FileWind open_wind(MPI_Comm comm, const Settings& settings);

/// The number of nodes that will be generated; nothing if they come from a file.
std::optional<std::int64_t> generated_nodes(const Settings& settings);

/// Collective.
Cloud make_cloud(MPI_Comm comm, const Settings& settings);

/// The paths of all the files that the run reads, but for its checkpoint.
std::vector<std::string> input_files(const Settings& settings);

}  // namespace spindrift
