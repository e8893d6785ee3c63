#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace spindrift {

struct PlotSeries {
  enum class Style {
    marked,   ///< A line, with a dot at each point
    line,     ///< A line alone
    dashed,   ///< A reference, grey unless `colour` is set
    points,   ///< Dots alone
    scatter,  ///< Small translucent dots, for thousands of points
  };

  /// Its entry in the legend; none if empty. All text is UTF-8.
  std::string label;
  /// Points that are not finite, or not positive on a log axis, are left out.
  std::vector<double> x;
  std::vector<double> y;
  Style style = Style::marked;
  /// An index into the palette, to match another series. By default, the next one.
  std::optional<int> colour;
};

struct PlotAxis {
  std::string label;
  bool log = false;
  /// By default the axis fits the data.
  std::optional<double> low;
  std::optional<double> high;
  /// Where to put the labels, such as at rank counts. By default, at round numbers.
  std::vector<double> ticks;
};

struct PlotPanel {
  std::string title;
  PlotAxis x;
  PlotAxis y;
  std::vector<PlotSeries> series;
};

/// Draws the panels side by side, in rows of three if there are more than four, and replaces a PNG
/// file, whole or not at all. Not collective: call it inside `on_first_rank` (parallel/stream.hpp).
void write_plot(const std::string& path, std::span<const PlotPanel> panels,
                const std::string& title = {});

}  // namespace spindrift
