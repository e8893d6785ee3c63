#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/data_file.hpp"
#include "spindrift/geometry/cloud.hpp"
#include "spindrift/geometry/levels.hpp"

namespace spindrift::input {

/// The pressures of a variable's levels, in the file's order. Throws unless it gives them.
std::vector<LevelFormula> pressures_of(const DataVariable& variable);
/// The surface pressure in the file of a variable on a model's levels. If there is none the wind's
/// serves, and without that it throws.
std::optional<DataVariable> find_ground(DataFile& file, const DataVariable& variable,
                                        const Sky& sky);

/// A variable at one time, with a slice at each of the pressures.
struct TracerStack {
  DataFile& file;
  const DataVariable& variable;
  std::span<const SliceKey> slices;
  std::span<const LevelFormula> pressures;
  /// Null unless the file's surface pressure is needed.
  const DataVariable* ground;
  SliceKey ground_slice;
};

/// The variable at the cloud's nodes on each of `levels`. It is linear in log p between the file's
/// levels, and constant beyond them. Any warning is added to `doubts`. Collective.
std::vector<Field> place_on_levels(const Cloud& cloud, const Levels& levels, const Sky& sky,
                                   const TracerStack& stack, std::vector<std::string>& doubts);

}  // namespace spindrift::input
