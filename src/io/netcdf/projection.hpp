#pragma once

#include "io/data_file.hpp"
#include "io/netcdf/file.hpp"

namespace spindrift::input {

/// The axes of a projected or rotated grid, and the variable that describes it.
struct Projected {
  const Variable* x = nullptr;
  const Variable* y = nullptr;
  /// Null if the file names none.
  const Variable* mapping = nullptr;
};

/// The variable that `data` names as its grid_mapping, or null.
const Variable* mapping_of(const Dataset& file, const Variable& data);

/// Those of a variable, if two of its dimensions have such axes.
std::optional<Projected> find_projected(const Dataset& file, const Variable& data);

/// Words for the kind of grid that a mapping describes, such as "Lambert". It may be null.
std::string kind_of_grid(const Variable* mapping);
/// What tells one mapping from another: its definition, as PROJ takes it.
std::string definition_of(const Variable& mapping);

/// The points of a grid with a mapping, row after row of y. Throws if PROJ cannot place them.
std::vector<Point> unproject(const Projected& grid);

}  // namespace spindrift::input
