#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "spindrift/geometry/levels.hpp"
#include "spindrift/geometry/point.hpp"

namespace spindrift {

/// One output of a run. Each member has the meaning of the option named beside it.
struct OutputSettings {
  std::string path;                    ///< -output: the extension chooses the format
  std::int64_t every = 0;              ///< -output_every; 0 for the final state only
  std::optional<double> grid_spacing;  ///< -output_grid, in degrees
  std::optional<Point> globe_centre;   ///< -output_globe
  std::optional<std::pair<double, double>> colour_range;  ///< -output_range
  bool log_colours = false;                               ///< -output_log
  std::vector<double> drawn_levels;                       ///< -output_level, in Pa
  std::optional<std::array<double, 4>> section;           ///< -output_section
  /// -output_every as a time, in place of `every`. The steps are shortened to land on its
  /// multiples.
  std::optional<double> interval;
  bool compact = false;                         ///< -output_compact
  std::optional<std::array<double, 4>> region;  ///< -output_region
  bool integral = false;                        ///< -output_integral
  std::vector<Height> drawn_heights{};          ///< -output_level, as any kind of height
};

}  // namespace spindrift
