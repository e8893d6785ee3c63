#pragma once

#include <string>
#include <vector>

#include "io/write/netcdf_layout.hpp"
#include "io/write/writer.hpp"

// What a NetCDF file of ours holds, wherever on the sphere its values lie.

namespace spindrift {

/// The tracers and any deposits; then with levels each tracer's column and the air's mass, or on
/// one level any density. The names are ones that NetCDF accepts and that no other variable has.
/// Legal ASCII names are kept.
std::vector<Variable> name_variables(const WriterSettings& settings);

/// CDO drops times whose units name no date, so a run without one gets a nominal date.
struct TimeAxis {
  explicit TimeAxis(const WriterSettings& settings);

  std::string units;
  std::string calendar = "standard";
  std::string comment;
};

/// The pressure axis, if the run has one. NetCDF wants every definition before the first value.
void define_levels(ClassicFile& file, const Levels& levels);
void put_levels(ClassicFile& file, const Levels& levels);
/// Throws, with the reason alone, unless the file has these levels.
void check_same_levels(const ClassicFile& file, const Levels& levels);

}  // namespace spindrift
