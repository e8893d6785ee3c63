#pragma once

#include <string>
#include <vector>

#include "cases/tracers.hpp"
#include "geometry/air.hpp"
#include "io/write/writer.hpp"

namespace spindrift {

/// A run's tracers. The lists have them in the order in which they were added.
struct TracerSet {
  std::vector<std::string> names;
  /// The values at time 0, by position and pressure. Empty for a tracer that was given as data.
  std::vector<LevelFunction> functions;
  Levels levels;
  /// A Field for each tracer and level.
  std::vector<Field> initial;
  std::vector<Field> present;
  Quantities quantities;
  /// How many deposits each has, as Ledger::deposits has them.
  std::size_t deposits = 0;
  /// Whether the run has terrain, or a process of the air at the ground.
  bool near_ground = false;
  /// Whether the run has processes, and so budgets; and whether those need the air's density.
  bool budgets = false;
  bool density = false;
  /// Whether particles carry them.
  bool particles = false;
  /// Whether each is a station's, going back in time. Files then hold its footprint in its place.
  bool footprints = false;
};

}  // namespace spindrift
