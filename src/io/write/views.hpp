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
  /// For a level, where it is.
  Height height{};
  /// For a deposit, which of the kinds it is.
  std::size_t deposit = 0;

  /// Whether it gives concentrations, where a tracer's units allow.
  bool per_volume() const { return kind == Kind::level && height.kind != Height::Kind::pressure; }
  bool per_area() const { return kind == Kind::burden || kind == Kind::deposit; }
};

/// Without levels, the tracer itself; with them its burden, and the levels and the section that
/// were asked for. Then any deposit. Throws if one cannot be drawn.
std::vector<View> views_of(const WriterSettings& settings);

/// A view of some tracers from the `first` on, given every level of each at this rank's points.
/// Collective.
Samples view_at(const View& view, const WriterSettings& settings, const Frame& frame,
                std::size_t first, Samples fields, std::span<const Point> points);

/// The weighted sum of each tracer's levels; or with no weights, the fields as they are.
Samples weighted_levels(Samples fields, std::span<const double> weights);

/// The weighted sum of a tracer's levels.
Field weighted_sum(const Cloud& cloud, std::span<const Field> levels,
                   std::span<const double> weights);

}  // namespace spindrift
