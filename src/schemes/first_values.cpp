#include "schemes/first_values.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {

FirstValues first_values_of(MPI_Comm comm, std::string name, LevelFunction function, Sky sky) {
  return [comm, name = std::move(name), function = std::move(function),
          sky = std::move(sky)](std::span<const Parcel> places) {
    Buffer<Parcel> moved;
    if (sky.has_terrain()) {
      moved.assign(places.begin(), places.end());
      take_true_pressures(sky, 0, moved);
      places = moved;
    }
    std::vector<double> values(places.size());
    collectively(comm, [&] {
      for (std::size_t i = 0; i < places.size(); ++i) {
        values[i] = function(places[i].position, places[i].pressure);
        if (!std::isfinite(values[i]))
          fail("{} is {} at {}; mend its formula", name, values[i], describe(places[i].position));
      }
    });
    return values;
  };
}

FirstValues first_values_of(Interpolant interpolant) {
  if (!interpolant) return {};
  return [interpolant = std::move(interpolant)](std::span<const Parcel> places) {
    std::vector<Point> points(places.size());
    std::ranges::transform(places, points.begin(), &Parcel::position);
    return interpolant(points);
  };
}

}  // namespace spindrift
