#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "spindrift/transport/wind.hpp"

namespace spindrift {

/// Which wind to take from NetCDF files. Times are seconds from the start.
struct WindRequest {
  std::vector<std::string> files;      ///< -wind
  std::vector<std::string> variables;  ///< -wind_vars: none, or east and north
  std::optional<double> level;         ///< -wind_level
  std::optional<std::int64_t> record;  ///< -wind_record
  std::string start;                   ///< -start, in ISO 8601; empty for the first record
  double radius = 6371229;             ///< -radius, in metres
  bool nondivergent = false;           ///< -wind_nondivergent
  /// How long the run lasts. Without it, the run goes to the last record.
  std::optional<double> duration;
};

struct FileWind {
  Wind wind;
  /// The date at time 0, as "YYYY-MM-DD hh:mm:ss", and its CF calendar. Empty if neither the
  /// files nor the request give a date.
  std::string start_date;
  std::string calendar;
  /// The time of the last record; none for a steady wind.
  std::optional<double> last_time;
  /// One line for the log: the variables, level, grid and records.
  std::string description;
};

/// Checks the files against the request. Records are read later, as they are needed. Collective.
FileWind read_wind(MPI_Comm comm, const WindRequest& request);

}  // namespace spindrift
