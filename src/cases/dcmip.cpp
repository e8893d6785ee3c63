#include "cases/dcmip.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/sphere.hpp"
#include "wind/trajectories.hpp"

namespace spindrift::dcmip {
namespace {

double height_at(double pressure) { return scale_height * std::log(ground_pressure / pressure); }

/// q1 to q4.
std::array<double, 4> deformed_tracers(Point x, double pressure) {
  static const std::array centres{from_lon_lat(5 * pi / 6, 0), from_lon_lat(7 * pi / 6, 0)};
  const double rise = (height_at(pressure) - 5000) / 1000;
  double bells = 0;
  double cylinders = 0.1;
  for (const Point centre : centres) {
    if (std::abs(rise) >= 1) break;
    const double d = std::pow(2 * geodesic(x, centre), 2) + rise * rise;
    if (d < 1) bells += (1 + std::cos(pi * d)) / 2;
    if (d <= 0.5 && !(rise > 0 && std::abs(latitude(x)) < 0.125)) cylinders = 1;
  }
  const double correlated = 0.9 - 0.8 * bells * bells;
  return {bells, correlated, cylinders, 1 - 0.3 * (bells + correlated + cylinders)};
}

/// The same for test 1-3.
std::array<double, 4> thin_clouds(Point x, double pressure) {
  const double angle = geodesic(x, {0, 1, 0});
  if (angle >= pi / 4) return {};
  const double height = height_at(pressure);
  const auto cloud = [&](double middle) {
    const double rise = (height - middle) / 1000;
    return std::abs(rise) < 0.5 ? (1 + std::cos(2 * pi * rise)) * (1 + std::cos(4 * angle)) / 4 : 0;
  };
  const std::array clouds{cloud(3050), cloud(5050), std::abs(height - 8200) < 200 ? 1.0 : 0.0};
  return {clouds[0], clouds[1], clouds[2], clouds[0] + clouds[1] + clouds[2]};
}

double thin_layer(Point /*x*/, double pressure) {
  const double rise = (height_at(pressure) - 3500) / 1500;
  return std::abs(rise) < 1 ? (1 + std::cos(pi * rise)) / 2 : 0;
}

}  // namespace

std::vector<std::string> tracer_names(Flow flow) {
  if (flow == Flow::hadley_cells) return {"q"};
  return {"q1", "q2", "q3", "q4"};
}

Levels levels() {
  return Levels::layers(usual_levels, ground_pressure,
                        ground_pressure * std::exp(-top_height / scale_height));
}

LevelFunction tracer(Flow flow, const std::string& name) {
  if (name == "q") return thin_layer;
  return
      [all = flow == Flow::over_mountains ? thin_clouds : deformed_tracers,
       which = name.at(1) - '1'](Point x, double pressure) { return all(x, pressure).at(which); };
}

Buffer<Parcel> starting_places(Flow flow, std::span<const Point> points, double pressure,
                               double t) {
  Buffer<Parcel> parcels = parcels_at(points, {&pressure, 1});
  if (flow == Flow::over_mountains) {
    for (Parcel& parcel : parcels) parcel = mountain_start(parcel.position, pressure, t);
    return parcels;
  }
  Trajectories trajectories(wind(flow), {1e-8}, pressure);
  const double leg = flow == Flow::hadley_cells ? day / 8 : day / 3;
  for (double left = std::ceil(t / leg); left > 0; left -= 1)
    trajectories.trace(parcels, std::min(t, left * leg), (left - 1) * leg);
  return parcels;
}

}  // namespace spindrift::dcmip
