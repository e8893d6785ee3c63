#include "plot/section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plot/canvas.hpp"
#include "plot/scale.hpp"

namespace spindrift {
namespace {

constexpr Colour rock{168, 160, 150};

/// Bilinear in the way along the line and along the scale of height.
void paint(Canvas& canvas, Box box, const Scale& height, std::span<const double> pressures,
           const SectionValues& values) {
  const ColourMap colours;
  const std::size_t count = pressures.size();
  std::size_t level = 0;
  for (int y = static_cast<int>(box.bottom) - 1; y >= box.top; --y) {
    const double here = (box.bottom - y - 0.5) / box.height();
    while (level + 2 < count && height.fraction(pressures[level + 1]) < here) ++level;
    const double below = height.fraction(pressures[level]);
    const double up =
        std::clamp((here - below) / (height.fraction(pressures[level + 1]) - below), 0.0, 1.0);
    const auto in_column = [&](int column) {
      const float* pair = &values.fractions[std::min(column, Section::columns - 1) * count + level];
      return values.scale.between(pair[0], pair[1], up);
    };
    for (int x = static_cast<int>(box.left); x < box.right; ++x) {
      const double along =
          std::max((x + 0.5 - box.left) / box.width() * Section::columns - 0.5, 0.0);
      const int column = static_cast<int>(along);
      const double value =
          values.scale.between(in_column(column), in_column(column + 1), along - column);
      canvas.blend(x, y, std::isnan(value) ? rock : colours(value));
    }
  }
}

void draw_on_pressures(Canvas& canvas, const Font& font, Box box, const Section& section,
                       const SectionValues& values) {
  const Scale height{section.levels.ground(), section.levels.top(), true};
  paint(canvas, box, height, section.levels.pressures(), values);

  // Round pressures, less those that would crowd the one below.
  double last = HUGE_VAL;
  for (double decade = 1e7; decade > 1e-6; decade /= 10) {
    for (const double multiple : {1.0, 0.85, 0.7, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15}) {
      const double y = box.bottom - height.fraction(multiple * decade) * box.height();
      const bool minor = multiple != 1 && multiple != 0.5 && multiple != 0.2;
      if (y > box.bottom + 0.5 || y < box.top - 0.5 || y > last - 30 ||
          (minor && height.low > 15 * height.high))
        continue;
      canvas.line({box.left - 7, y}, {box.left, y}, {ink, 2});
      font.draw(canvas, {box.left - 14, y}, number_label(multiple * decade / 100),
                {.size = 24, .align = Align::right, .widest = box.left - 46});
      last = y;
    }
  }
  font.draw(canvas, {16, box.centre().y}, "pressure (hPa)",
            {.align = Align::centre, .upward = true});
}

void draw_on_heights(Canvas& canvas, const Font& font, Box box, const Section& section,
                     const SectionValues& values) {
  const Scale height{0, section.ceiling / 1000};
  std::vector<double> rows(Section::rows);
  for (int row = 0; row < Section::rows; ++row) rows[row] = section.height_of(row) / 1000;
  paint(canvas, box, height, rows, values);
  for (const Tick& tick : height.ticks(7)) {
    const double y = box.bottom - height.fraction(tick.value) * box.height();
    canvas.line({box.left - 7, y}, {box.left, y}, {ink, 2});
    font.draw(canvas, {box.left - 14, y}, tick.label, {.size = 24, .align = Align::right});
  }
  font.draw(canvas, {16, box.centre().y}, "height above the sea (km)",
            {.align = Align::centre, .upward = true});
}

}  // namespace

std::string angle_label(double degrees, char positive, char negative) {
  degrees = std::round(degrees * 100) / 100;
  std::string label = fmt::format("{:g}°", std::abs(degrees));
  if (std::fmod(degrees, 180) != 0) label += degrees > 0 ? positive : negative;
  return label;
}

void draw_section(Canvas& canvas, const Font& font, Box box, const Section& section,
                  const SectionValues& values) {
  section.ceiling > 0 ? draw_on_heights(canvas, font, box, section, values)
                      : draw_on_pressures(canvas, font, box, section, values);
  constexpr int parts = 6;
  for (int k = 0; k <= parts; ++k) {
    const double x = box.left + box.width() * k / parts;
    const Place place = section.at(1.0 * k / parts);
    const std::string label = angle_label(std::remainder(place.lon, 360), 'E', 'W') + " " +
                              angle_label(place.lat, 'N', 'S');
    canvas.line({x, box.bottom}, {x, box.bottom + 7}, {ink, 2});
    font.draw(canvas, {x, box.bottom + 28}, label, {.align = Align::centre, .widest = 190});
  }
  canvas.outline(box, {ink, 2});
}

}  // namespace spindrift
