#pragma once

#include <optional>
#include <span>

#include "plot/font.hpp"
#include "plot/view.hpp"

namespace spindrift {

/// Where an equirectangular map lies on a canvas. A region has its true shape at its middle
/// latitude.
struct MapFrame {
  /// As large as fits in `room`. With no region it is the whole world.
  MapFrame(Box room, const std::optional<LonLatBox>& region);

  /// Longitudes go on past 180 if the map does.
  Spot spot_of(Place place) const;
  Place place_at(Spot spot) const;

  /// The lines of longitude and latitude, their labels and the border.
  void draw_graticule(Canvas& canvas, const Font& font, const Pen& pen) const;
  void draw_paths(Canvas& canvas, const Font& font, std::span<const Scene::Path> paths) const;

  LonLatBox degrees;
  Box box;
};

}  // namespace spindrift
