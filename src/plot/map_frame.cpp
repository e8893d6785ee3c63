#include "plot/map_frame.hpp"

#include <algorithm>
#include <cmath>

namespace spindrift {
namespace {

/// Beyond so many paths, they are thin and have no names.
constexpr std::size_t few_paths = 20;

/// The least round angle, in degrees, that is at least `least`.
double round_angle(double least) {
  for (const double step : {0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 15.0}) {
    if (step >= least) return step;
  }
  return 30;
}

}  // namespace

MapFrame::MapFrame(Box room, const std::optional<LonLatBox>& region)
    : degrees(region.value_or(LonLatBox{-180, 180, -90, 90})), box(room) {
  const auto [west, east, south, north] = degrees;
  const double shape = (east - west) * std::cos((south + north) / 2 * one_degree) / (north - south);
  const double spare_width = std::round(std::max(room.width() - shape * room.height(), 0.0) / 2);
  const double spare_height = std::round(std::max(room.height() - room.width() / shape, 0.0) / 2);
  box = {room.left + spare_width, room.top + spare_height, room.right - spare_width,
         room.bottom - spare_height};
}

Spot MapFrame::spot_of(Place place) const {
  const auto [west, east, south, north] = degrees;
  return {box.left + (place.lon - west) / (east - west) * box.width(),
          box.top + (north - place.lat) / (north - south) * box.height()};
}

Place MapFrame::place_at(Spot spot) const {
  const auto [west, east, south, north] = degrees;
  return {west + (spot.x - box.left) / box.width() * (east - west),
          north - (spot.y - box.top) / box.height() * (north - south)};
}

void MapFrame::draw_graticule(Canvas& canvas, const Font& font, const Pen& pen) const {
  const auto [west, east, south, north] = degrees;
  const double across = round_angle(110 * (east - west) / box.width());
  for (auto k = std::llround(std::ceil(west / across - 1e-9));
       static_cast<double>(k) <= east / across + 1e-9; ++k) {
    const double lon = static_cast<double>(k) * across;
    const double x = spot_of({lon, 0}).x;
    canvas.line({x, box.top}, {x, box.bottom}, pen);
    if (across == 30 && k % 2 != 0) continue;
    canvas.line({x, box.bottom}, {x, box.bottom + 7}, {ink, 2});
    font.draw(canvas, {x, box.bottom + 28}, angle_label(lon > 180 ? lon - 360 : lon, 'E', 'W'),
              {24, Align::centre});
  }
  const double up = round_angle(90 * (north - south) / box.height());
  for (auto k = std::llround(std::ceil(south / up - 1e-9));
       static_cast<double>(k) <= north / up + 1e-9; ++k) {
    const double lat = static_cast<double>(k) * up;
    const double y = spot_of({0, lat}).y;
    canvas.line({box.left, y}, {box.right, y}, pen);
    canvas.line({box.left - 7, y}, {box.left, y}, {ink, 2});
    font.draw(canvas, {box.left - 14, y}, angle_label(lat, 'N', 'S'), {24, Align::right});
  }
  canvas.outline(box, {ink, 2});
}

void MapFrame::draw_paths(Canvas& canvas, const Font& font,
                          std::span<const Scene::Path> paths) const {
  const ColourMap colours;
  const double middle = (degrees[0] + degrees[1]) / 2;
  const double width = paths.size() > few_paths ? 1.6 : 3.5;
  const auto spot_near = [&](Place place, double lon) {
    return spot_of({lon + std::remainder(place.lon - lon, 360), place.lat});
  };
  canvas.clip(box);
  for (const Scene::Path& path : paths) {
    // A dark edge keeps the pale colours in sight. A piece that crosses the map's seam is drawn
    // twice.
    for (const bool edge : {true, false}) {
      for (std::size_t k = 1; k < path.places.size(); ++k) {
        const Pen pen = edge ? Pen{ink, width + 1.6}
                             : Pen{colours((path.fractions[k - 1] + path.fractions[k]) / 2), width};
        for (const Place end : {path.places[k - 1], path.places[k]}) {
          const double lon = middle + std::remainder(end.lon - middle, 360);
          canvas.line(spot_near(path.places[k - 1], lon), spot_near(path.places[k], lon), pen);
        }
      }
    }
  }
  for (const Scene::Path& path : paths) {
    const Spot start = spot_near(path.places.at(0), middle);
    canvas.disc(start, 1.8 * width, ink);
    if (paths.size() > few_paths) continue;
    const double length = font.width(path.name, 22);
    const Spot at{start.x + 12 + length < box.right ? start.x + 10 : start.x - 10 - length,
                  start.y - 30 > box.top ? start.y - 18 : start.y + 18};
    canvas.fill({at.x - 2, at.y - 12, at.x + length + 2, at.y + 12}, paper,
                Font::draws_text ? 0.7 : 0);
    font.draw(canvas, at, path.name, {22});
  }
  canvas.unclip();
}

}  // namespace spindrift
