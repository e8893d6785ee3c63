#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "geometry/regular_grid.hpp"
#include "plot/canvas.hpp"
#include "plot/coasts.hpp"
#include "plot/scale.hpp"
#include "plot/section.hpp"
#include "spindrift/geometry/domain.hpp"
#include "spindrift/geometry/point.hpp"

namespace spindrift {

/// A field on a grid, and what is written around it.
struct Scene {
  RegularGrid grid;
  /// Where each value lies along `colours`.
  std::vector<float> fractions;
  Scale colours;
  /// The field's extremes. The colour bar comes to a point where they lie beyond it.
  double min = 0;
  double max = 0;
  std::string title;
  std::string time;
  /// What the colour bar measures, such as "ozone (ppb)". May be empty.
  std::string quantity;
  std::span<const Coasts::value_type> coasts;
  /// If set, the values lie on it, and not on the grid.
  std::optional<Section> section;
  /// What a map shows, if not the whole world.
  std::optional<LonLatBox> box{};

  /// A line on a map, which begins at a dot and a name. `fractions` has a colour for each place.
  struct Path {
    std::string name;
    std::vector<Place> places;
    std::vector<float> fractions;
  };
  /// A scene of these has no field.
  std::vector<Path> paths{};
  /// All else is grey.
  Domain domain{};
};

/// A section, an equirectangular map, or an orthographic globe about `centre`.
Canvas draw_scene(const Scene& scene, std::optional<Point> centre);

}  // namespace spindrift
