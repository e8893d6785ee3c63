#include "geometry/air.hpp"
#include "geometry/cloud_data.hpp"

#include <cmath>

namespace spindrift {
namespace {

std::vector<double> layer_masses(const Levels& levels, double radius) {
  std::vector<double> masses(levels.count(), radius * radius);
  for (std::size_t k = 0; k < levels.pressures().size(); ++k)
    masses[k] *= levels.thickness(k) / gravity;
  return masses;
}

}  // namespace

Air::Air(Cloud nodes, Levels own_levels, double planet_radius)
    : cloud(std::move(nodes)),
      levels(std::move(own_levels)),
      radius(planet_radius),
      layers(layer_masses(levels, radius)) {
  (void)cloud.areas();  // they are collective only at first
}

void Air::set_density(std::span<const double> logarithms) {
  const std::span<const double> areas = cloud.areas();
  dense_columns_.resize(areas.size());
  for (std::size_t i = 0; i < areas.size(); ++i)
    dense_columns_[i] = areas[i] * std::exp(logarithms[i]);
}

Sum Air::own_mass(const FieldViews& tracer, Measure measure, bool absolute) const {
  const std::span<const double> weights = columns(measure);
  const CloudData& data = data_of(cloud);
  Sum total;
  for (std::size_t k = 0; k < tracer.size(); ++k) {
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (!data.is_rim(i))
        total.add(layers[k] * weights[i] * (absolute ? std::abs(tracer[k][i]) : tracer[k][i]));
    }
  }
  return total;
}

}  // namespace spindrift
