#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "spindrift/geometry/cloud.hpp"
#include "spindrift/parallel/warnings.hpp"
#include "spindrift/wind/wind.hpp"

namespace spindrift {

/// Which wind to take from files. Each member has the meaning of the option named beside it.
struct WindSettings {
  std::vector<std::string> files;      ///< -wind: paths, patterns or archives
  std::vector<std::string> variables;  ///< -wind_vars: none; or east, north and perhaps ω
  std::optional<double> level;         ///< -wind_level
  std::string level_units;             ///< such as hPa; empty for those of the file
  std::optional<double> member;        ///< -wind_member
  std::optional<std::int64_t> record;  ///< -wind_record
  std::string start;                   ///< -start, in ISO 8601; empty for the first record
  bool backward = false;               ///< -backward
  bool cycle = false;                  ///< -wind_cycle
  std::optional<double> radius;        ///< -radius, in metres; by default the file's
  bool nondivergent = false;           ///< -wind_nondivergent
  /// Whether to take every pressure level, and the vertical wind, for a run with -levels.
  bool levels = false;
  /// The seconds for which the wind is needed, so that files that end too soon are refused at once.
  /// By default it is needed up to its last record.
  std::optional<double> duration;
  /// For files without coordinates: gives the cloud on whose points, as given, their values lie.
  std::function<Cloud()> nodes;
  std::vector<std::string> surface_wind{};  ///< -surface_wind
  double windage = 0.03;                    ///< -windage
  /// -terrain. By default the levels follow the ground if the files are on a model's levels.
  std::optional<bool> terrain{};
  /// Whether to take the mixing height from the files too, for a BoundaryLayer; and the rain, for a
  /// Washout.
  bool mixing_height = false;
  bool rain = false;
  /// -rain_period, in seconds; or infinite for sums since a forecast began.
  std::optional<double> rain_period{};
};

/// A wind from files. Its times are seconds from the start, and count up in a backward run too. The
/// files are checked now, and their records are read as a run reaches them. Collective.
Wind open_wind(MPI_Comm comm, const WindSettings& settings, const Warnings& warnings = {});

/// The nodes in a text or NetCDF file. `columns` has the meaning of -nodes_columns. Collective.
Cloud read_cloud(MPI_Comm comm, const std::string& path, const std::string& columns = "auto");

/// A NetCDF variable, on a grid or on scattered nodes, interpolated to the cloud. Of several times
/// it takes the last. Collective.
Field read_tracer(const Cloud& cloud, const std::string& path, const std::string& variable);

}  // namespace spindrift
