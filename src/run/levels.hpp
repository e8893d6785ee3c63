#pragma once

#include <string>
#include <variant>
#include <vector>

#include "geometry/air.hpp"
#include "spindrift/wind/wind.hpp"

namespace spindrift {

/// The wind's own levels, which for a wind on one level are none.
struct WindLevels {};
/// So many layers between the wind's ground and its top.
struct LayerCount {
  std::size_t count;
};
using LevelChoice = std::variant<WindLevels, LayerCount, Levels>;

Levels choose_levels(const LevelChoice& choice, const Wind& wind);

/// Warnings for levels that may not be what was meant. `settling` says whether a tracer falls.
std::vector<std::string> doubt_levels(const LevelChoice& choice, const Wind& wind, bool settling);

/// One line for the log.
std::string describe_levels(const Levels& levels);

}  // namespace spindrift
