#include "plot/view.hpp"

#include <fmt/format.h>

#include "geometry/sphere.hpp"
#include "plot/canvas.hpp"
#include "plot/font.hpp"
#include "plot/map_frame.hpp"

namespace spindrift {
namespace {

constexpr Colour slate{105, 112, 128};
constexpr Colour beyond_domain{208, 210, 214};
constexpr Pen graticule{slate, 1.3, 0.45};

class Painter {
 public:
  Painter(const Scene& scene, Canvas& canvas) : scene_(scene), canvas_(canvas) {}

  void map(Box room) {
    const MapFrame frame(room, scene_.box);
    const Box box = frame.box;
    for (int y = box.top; y < box.bottom && !(scene_.fractions.empty() && scene_.domain.is_globe());
         ++y) {
      for (int x = box.left; x < box.right; ++x) {
        const Place place = frame.place_at({x + 0.5, y + 0.5});
        canvas_.blend(x, y, colour_at(place.lon, place.lat));
      }
    }
    if (scene_.box) canvas_.clip(box);
    for (const double turn : {0, 360}) {
      if (turn == 0 || frame.degrees[1] > 180)
        coasts([&](Place place) { return frame.spot_of({place.lon + turn, place.lat}); });
    }
    canvas_.unclip();
    frame.draw_graticule(canvas_, font_, graticule);
    frame.draw_paths(canvas_, font_, scene_.paths);
  }

  void section(Box box) {
    draw_section(canvas_, font_, box, scene_.section.value(), {scene_.colours, scene_.fractions});
  }

  void globe(Box box, Point centre) {
    const Tangents axes = tangents(centre);
    const Spot middle = box.centre();
    const double radius = box.width() / 2;
    for (int y = box.top; y < box.bottom; ++y) {
      for (int x = box.left; x < box.right; ++x) {
        const double east = (x + 0.5 - middle.x) / radius;
        const double north = (middle.y - y - 0.5) / radius;
        const double squared = east * east + north * north;
        if (squared > 1) continue;
        const Point p = east * axes.east + north * axes.north + std::sqrt(1 - squared) * centre;
        canvas_.blend(x, y, colour_at(longitude(p) / one_degree, latitude(p) / one_degree));
        // Shade close to the limb gives depth, and leaves the colours elsewhere true.
        canvas_.blend(x, y, slate, 0.22 * std::pow(squared, 8));
      }
    }
    // Points that face the viewer less than `least` are hidden.
    const auto project = [&](double lon, double lat, double least) {
      const Point p = from_lon_lat(lon * one_degree, lat * one_degree);
      if (dot(p, centre) < least) return Spot{NAN, NAN};
      return Spot{middle.x + radius * dot(p, axes.east), middle.y - radius * dot(p, axes.north)};
    };
    coasts([&](Place place) { return project(place.lon, place.lat, 0); });
    const auto label = [&](double lon, double lat, Spot shift, const std::string& text) {
      const Spot spot = project(lon, lat, 0.4);
      if (std::isnan(spot.x)) return;
      // A pale plate keeps the text legible over coasts and dark colours.
      const Spot at{spot.x + shift.x, spot.y + shift.y};
      canvas_.fill({at.x - 2, at.y - 10, at.x + font_.width(text, 19) + 2, at.y + 10}, paper,
                   Font::draws_text ? 0.7 : 0);
      font_.draw(canvas_, at, text, {19});
    };
    const double centre_lat = latitude(centre) / one_degree;
    const double labelled_lon = 30 * std::round(longitude(centre) / one_degree / 30);
    const double labelled_lat = std::abs(centre_lat) < 50 ? 0 : std::copysign(30, centre_lat);
    for (int lon = -150; lon <= 180; lon += 30) {
      curve([&](double t) { return project(lon, 180 * t - 90, 0); }, graticule);
      label(lon, labelled_lat + 7, {6, 0}, angle_label(lon, 'E', 'W'));
    }
    for (int lat = -60; lat <= 60; lat += 30) {
      curve([&](double t) { return project(360 * t, lat, 0); }, graticule);
      if (lat != 0) label(labelled_lon, lat, {5, -14}, angle_label(lat, 'N', 'S'));
    }
    curve(
        [&](double t) {
          return Spot{middle.x + radius * std::cos(2 * pi * t),
                      middle.y + radius * std::sin(2 * pi * t)};
        },
        {ink, 2});
  }

  void colour_bar(Box box) {
    const Scale& scale = scene_.colours;
    const double point_up = scale.fraction(scene_.max) > 1.001 ? box.width() : 0;
    const bool below = (scale.log && scene_.min <= 0) || scale.fraction(scene_.min) < -0.001;
    const double point_down = below ? box.width() : 0;
    for (int y = box.top - point_up; y < box.bottom + point_down; ++y) {
      const double inset = std::max({0.0, box.top - y - 0.5, y + 0.5 - box.bottom}) / 2;
      canvas_.fill({box.left + inset, 1.0 * y, box.right - inset, y + 1.0},
                   colours_((box.bottom - y - 0.5) / box.height()));
    }
    const double x = box.centre().x;
    const Spot border[] = {{box.left, box.top},          {x, box.top - point_up},
                           {box.right, box.top},         {box.right, box.bottom},
                           {x, box.bottom + point_down}, {box.left, box.bottom},
                           {box.left, box.top}};
    canvas_.stroke(border, {ink, 2});
    for (const Tick& tick : scale.ticks(6)) {
      const double y = std::round(box.bottom - scale.fraction(tick.value) * box.height());
      canvas_.line({box.right, y}, {box.right + (tick.label.empty() ? 4 : 7), y}, {ink, 2});
      font_.draw(canvas_, {box.right + 14, y}, tick.label,
                 {.size = 24, .widest = canvas_.width() - box.right - 22});
    }
    font_.draw(canvas_, {box.left - 20, box.centre().y}, scene_.quantity,
               {.align = Align::centre, .upward = true, .widest = box.height()});
  }

  void headings(Box box) {
    const double rest = box.width() - font_.width(scene_.time, 28) - 30;
    font_.draw(canvas_, {box.left, box.top}, scene_.title, {.size = 38, .widest = rest});
    font_.draw(canvas_, {box.right, box.top + 4}, scene_.time, {28, Align::right});
    font_.draw(
        canvas_, {box.right, box.bottom},
        fmt::format("min {}    max {}", number_label(scene_.min, 4), number_label(scene_.max, 4)),
        {20, Align::right, slate});
  }

 private:
  /// Interpolates the grid bilinearly.
  Colour colour_at(double lon, double lat) const {
    if (!scene_.domain.is_globe() &&
        !scene_.domain.contains(from_lon_lat(lon * one_degree, lat * one_degree)))
      return beyond_domain;
    if (scene_.fractions.empty()) return paper;
    const std::int64_t rows = scene_.grid.rows;
    const std::int64_t columns = scene_.grid.columns;
    const auto [west, east, south, north] = scene_.grid.box();
    // A globe gives its longitudes from 180°W, and a grid may go on past 180°E.
    if (lon < west && lon + 360 <= east) lon += 360;
    const double across = (lon - west) / (east - west) * columns - 0.5;
    const double x = columns == 2 * scene_.grid.divisions ? across + columns
                                                          : std::clamp(across, 0.0, columns - 1.0);
    const double y = std::clamp((lat - south) / (north - south) * rows - 0.5, 0.0, rows - 1.0);
    const auto column = static_cast<std::int64_t>(x);
    const auto row = static_cast<std::int64_t>(y);
    const auto along = [&](std::int64_t j) {
      const float* values = &scene_.fractions[std::min(j, rows - 1) * columns];
      return scene_.colours.between(values[column % columns], values[(column + 1) % columns],
                                    x - column);
    };
    return colours_(scene_.colours.between(along(row), along(row + 1), y - row));
  }

  /// A pale line under the dark one keeps the coasts in sight on the darkest colours.
  template <class Projection>
  void coasts(Projection project) {
    std::vector<Spot> spots;
    for (const std::vector<Place>& line : scene_.coasts) {
      for (const Place place : line) spots.push_back(project(place));
      spots.push_back({NAN, NAN});
    }
    canvas_.stroke(spots, {paper, 3.2, 0.4});
    canvas_.stroke(spots, {ink, 1.2, 0.85});
  }

  template <class Path>
  void curve(Path at, const Pen& pen) {
    std::vector<Spot> spots;
    for (int i = 0; i <= 720; ++i) spots.push_back(at(i / 720.0));
    canvas_.stroke(spots, pen);
  }

  const Scene& scene_;
  Canvas& canvas_;
  ColourMap colours_;
  Font font_;
};

}  // namespace

Canvas draw_scene(const Scene& scene, std::optional<Point> centre) {
  if (scene.section) centre.reset();
  // Sizes are even, as video encoders want.
  Canvas canvas(centre ? 1200 : 1760, centre ? 1080 : 910);
  Painter painter(scene, canvas);
  if (centre) {
    painter.globe({50, 110, 970, 1030}, normalised(*centre));
    painter.colour_bar({1020, 220, 1050, 920});
    painter.headings({50, 54, 1150, 1044});
  } else {
    const Box box{100, 96, 1540, 816};
    scene.section ? painter.section(box) : painter.map(box);
    painter.colour_bar({1584, 126, 1614, 786});
    painter.headings({100, 52, 1540, 884});
  }
  return canvas;
}

}  // namespace spindrift
