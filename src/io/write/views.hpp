#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/write/writer.hpp"

namespace spindrift {

/// One of the pictures that are drawn of every tracer.
struct View {
  enum class Kind { plain, burden, level, section, deposit };

  Kind kind = Kind::plain;
  /// What it adds to the file's name and to the title.
  std::string suffix;
  std::string title;
  /// For a burden or a level, the weight of each level.
  std::vector<double> weights;
  /// Whether -output_range holds for it. It cannot serve for two units at once.
  bool takes_range = true;

  bool per_area() const { return kind == Kind::burden || kind == Kind::deposit; }
};

/// Without levels, the tracer itself; with them its burden, and the levels and the section that
/// were asked for. Then any deposit. Throws if one cannot be drawn.
std::vector<View> views_of(const WriterSettings& settings);

/// The weighted sum of each tracer's levels; or with no weights, the fields as they are.
Samples weighted_levels(Samples fields, std::span<const double> weights);

/// The weighted sum of a tracer's levels.
Field weighted_sum(const Cloud& cloud, std::span<const Field> levels,
                   std::span<const double> weights);

}  // namespace spindrift
