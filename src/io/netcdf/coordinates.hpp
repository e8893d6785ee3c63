#pragma once

#include "io/angles.hpp"
#include "io/netcdf/file.hpp"

namespace spindrift::input {

/// The longitudes and latitudes of a grid or of scattered nodes.
struct Horizontal {
  const Variable* lon = nullptr;
  const Variable* lat = nullptr;

  /// Whether they are the two axes of a latitude-longitude grid.
  bool is_grid() const { return lon->dimensions != lat->dimensions; }
  /// The dimensions that they span.
  std::vector<Dimension> shape() const;
  /// The unit that their attributes state.
  AngleUnit unit() const;
  /// -1 if longitudes are counted westward, and else 1.
  double lon_sign() const;
};

/// The coordinates of `data`; or, if that is null, the nodes of the mesh that the file describes.
std::optional<Horizontal> find_horizontal(const Dataset& file, const Variable* data);

/// The variable that holds a dimension's values, or null.
const Variable* coordinate_of(const Dataset& file, const Dimension& dimension);

/// Whether a dimension's name is one for the sectors of an inventory.
bool names_sectors(const std::string& name);

/// Whether a variable's units name a date.
bool has_epoch(const Variable& v);

/// Whether a variable is named as the time since a forecast was issued.
bool is_lead(const Variable& v);

/// Whether a dimension counts times, or a forecast's leads.
bool is_time(const Dataset& file, const Dimension& dimension);

/// Whether a dimension counts the members of an ensemble.
bool is_member(const Dataset& file, const Dimension& dimension);

/// The variable with the number of data that is a single member of an ensemble, or null.
const Variable* find_single_member(const Dataset& file, const Variable& data);

/// The variable with the height or pressure of data that has a single level, or null.
const Variable* find_single_level(const Dataset& file, const Variable& data);

}  // namespace spindrift::input
