#include "cases/cases.hpp"

#include "cases/dcmip.hpp"
#include "geometry/sphere.hpp"
#include "support/names.hpp"
#include "wind/trajectories.hpp"

namespace spindrift {
namespace {

std::vector<Case> all_cases() {
  const auto on_equator = [](double west, double east) {
    return std::array{from_lon_lat(west * pi, 0), from_lon_lat(east * pi, 0)};
  };
  const auto sixths = on_equator(5.0 / 6, 7.0 / 6);
  const std::array on_meridian{from_lon_lat(pi, pi / 3), from_lon_lat(pi, -pi / 3)};
  return {
      {"solid_body", Flow::over_poles, false, 2 * pi, "bell", on_equator(0, 1.0 / 3)},
      {"vortex", Flow::polar_vortices, false, 3, "vortex", sixths},
      {"deformational", Flow::four_cells, false, flow_period, "cosine_bells", sixths},
      {"nair_lauritzen_1", Flow::two_cells, false, flow_period, "cosine_bells", on_meridian},
      {"nair_lauritzen_3", Flow::converging, false, flow_period, "cosine_bells",
       on_equator(0.75, 1.25)},
      {"lauritzen", Flow::four_cells, true, flow_period, "cosine_bells", sixths},
      {"lauritzen_divergent", Flow::converging, true, flow_period, "cosine_bells", sixths},
      {"terminator", Flow::four_cells, true, flow_period, "constant", sixths, true},
      {"moving_vortices", Flow::equatorial_vortices, true, flow_period, "vortex", sixths},
      {"dcmip_11", Flow::deep_deformation, true, dcmip::deformation_period, "q1", sixths},
      {"dcmip_12", Flow::hadley_cells, false, dcmip::day, "q", sixths},
      {"dcmip_13", Flow::over_mountains, false, dcmip::deformation_period, "q1", sixths},
  };
}

Point turned_about_z(Point p, double angle) {
  return {p.x * std::cos(angle) - p.y * std::sin(angle),
          p.x * std::sin(angle) + p.y * std::cos(angle), p.z};
}

/// Turns x toward z.
Point turned_about_y(Point p, double angle) {
  return {p.x * std::cos(angle) - p.z * std::sin(angle), p.y,
          p.x * std::sin(angle) + p.z * std::cos(angle)};
}

}  // namespace

Wind Case::wind() const {
  Wind made = has_levels() ? dcmip::wind(flow) : standard_wind(flow, turning);
  WindOrigin& origin = model_of(made).origin;
  origin.description = origin.test_case = name;
  origin.final_time = final_time;
  origin.undamped = true;
  return made;
}

std::vector<std::string> case_names() {
  std::vector<std::string> names;
  for (const Case& test : all_cases()) names.push_back(test.name);
  return names;
}

Case find_case(const std::string& name) {
  return all_cases()[find_name("-case", name, case_names())];
}

Buffer<Point> starting_points(const Case& test, std::span<const Point> points, double t) {
  const double turn_rate = 2 * pi / flow_period;
  Buffer<Point> starts(points.begin(), points.end());
  switch (test.flow) {
    case Flow::over_poles:
      for (Point& p : starts) p = turned_about_y(p, -t);
      return starts;
    case Flow::polar_vortices:
      for (Point& p : starts) p = turned_about_z(p, -t * vortex_rate(3 * std::hypot(p.x, p.y)));
      return starts;
    case Flow::equatorial_vortices:
      for (Point& p : starts) {
        p = turned_about_z(p, -t * turn_rate);
        p = turned_about_y(p, -t * turn_rate * vortex_rate(3 * std::hypot(p.x, p.z)));
      }
      return starts;
    default:
      break;
  }
  // The other flows bring the air home at the end of every period.
  const double home = flow_period * std::floor(t / flow_period + 1e-13);
  const int legs = t - home > 1e-12 * t ? static_cast<int>(std::ceil((t - home) / 0.06)) : 0;
  Trajectories trajectories(test.wind(), {1e-11});
  Buffer<Parcel> parcels = parcels_at(points);
  for (int leg = legs; leg > 0; --leg) {
    const double length = (t - home) / legs;
    trajectories.trace(parcels, home + leg * length, home + (leg - 1) * length);
  }
  std::ranges::transform(parcels, starts.begin(), &Parcel::position);
  return starts;
}

}  // namespace spindrift
