#pragma once

#include <cmath>
#include <span>
#include <string>

#include "plot/coasts.hpp"
#include "plot/font.hpp"
#include "plot/scale.hpp"
#include "spindrift/geometry/levels.hpp"

namespace spindrift {

/// A vertical cut, along a line that is straight in longitude and latitude.
struct Section {
  /// The number of columns of values, each at the middle of an equal part of the line.
  static constexpr int columns = 720;

  Place from;
  Place to;
  Levels levels;
  /// Unless it is 0, a column has `rows` values at even heights from the sea up to so many metres,
  /// in place of one for each level.
  double ceiling = 0;
  static constexpr int rows = 360;

  double height_of(int row) const { return ceiling * (row + 0.5) / rows; }

  Place at(double fraction) const {
    return {std::lerp(from.lon, to.lon, fraction), std::lerp(from.lat, to.lat, fraction)};
  }
};

/// A section's values, as fractions of a colour bar, column after column. NaN is the ground.
struct SectionValues {
  Scale scale;
  std::span<const float> fractions;
};

/// Draws a section with its axes.
void draw_section(Canvas& canvas, const Font& font, Box box, const Section& section,
                  const SectionValues& values);

/// Such as 30°N, with the letters for a positive and a negative angle.
std::string angle_label(double degrees, char positive, char negative);

}  // namespace spindrift
