// Numbers with units, as people write them in tables and options. Each function throws if the text
// is not of its kind, and calls it `what`. Where a number is bare, `units` stands for its own.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "geometry/atmosphere.hpp"

namespace spindrift::input {

/// In Pa, with no terrain. What is a little below the lowest level, but not below the sea, is at
/// the ground.
double pressure_of(Height height, const Levels& levels, const Atmosphere& atmosphere);

/// Such as 300hPa, 100m or 8km asl.
Height parse_height(const std::string& what, const std::string& text, const std::string& units);

/// In metres, kg, and metres a second.
double parse_length(const std::string& what, const std::string& text, const std::string& units);
double parse_mass(const std::string& what, const std::string& text, const std::string& units);
double parse_speed(const std::string& what, const std::string& text, const std::string& units);

/// From degrees such as -15.5 or 15.5W. The `units` may say radians, or west or south.
Point parse_place(const std::string& lon, const std::string& lon_units, const std::string& lat,
                  const std::string& lat_units);

/// The number that a text starts with, and the rest without blanks around it.
struct Measured {
  double number;
  std::string units;
};
std::optional<Measured> split_number(const std::string& text);

}  // namespace spindrift::input
