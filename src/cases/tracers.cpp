#include "cases/tracers.hpp"

#include "geometry/sphere.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

TracerFunction cosine_bells(const Case& test) {
  return [first = cosine_bell(test.centres[0], 0.5), second = cosine_bell(test.centres[1], 0.5)](
             Point x) { return 0.1 + 0.9 * (first(x) + second(x)); };
}

double gaussian_hills(const std::array<Point, 2>& centres, Point x) {
  return 0.95 * (std::exp(-5 * squared_distance(x, centres[0])) +
                 std::exp(-5 * squared_distance(x, centres[1])));
}

double slotted_cylinders(const std::array<Point, 2>& centres, Point x) {
  for (int i = 0; i < 2; ++i) {
    if (geodesic(x, centres[i]) > 0.5) continue;
    const double across = std::remainder(longitude(x) - longitude(centres[i]), 2 * pi);
    const double along = (i == 0 ? 1 : -1) * (latitude(x) - latitude(centres[i]));
    if (std::abs(across) >= 1.0 / 12 || along < -5.0 / 24) return 1;
  }
  return 0.1;
}

std::vector<std::pair<std::string, TracerFunction>> all_tracers(const Case& test, double radius) {
  const auto centres = test.centres;
  const bool equatorial = test.flow == Flow::equatorial_vortices;
  return {
      {"bell", cosine_bell(centres[0], radius)},
      {"cosine_bells", cosine_bells(test)},
      {"correlated_bells", [bells = cosine_bells(test)](Point x) { return correlated(bells(x)); }},
      {"gaussian_hills", [centres](Point x) { return gaussian_hills(centres, x); }},
      {"slotted_cylinders", [centres](Point x) { return slotted_cylinders(centres, x); }},
      {"vortex", [equatorial](Point x) { return 1 - std::tanh(0.6 * (equatorial ? -x.x : x.y)); }},
      {"constant", [](Point /*x*/) { return 1.0; }},
  };
}

}  // namespace

TracerFunction cosine_bell(Point centre, double radius) {
  return [centre, radius, chord = chord_of(radius)](Point x) {
    if (squared_distance(x, centre) >= chord * chord) return 0.0;
    return 0.5 * (1 + std::cos(pi * geodesic(x, centre) / radius));
  };
}

std::vector<std::string> tracer_names() {
  std::vector<std::string> names;
  for (const auto& entry : all_tracers(Case{}, 1)) names.push_back(entry.first);
  return names;
}

TracerFunction find_tracer(const std::string& name, const Case& test, double bell_radius) {
  return all_tracers(test, bell_radius)[find_name("-tracer", name, tracer_names())].second;
}

}  // namespace spindrift
