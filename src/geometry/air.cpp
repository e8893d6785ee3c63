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

Air::Air(Cloud nodes, Levels own_levels, double planet_radius, const Sky& own_sky)
    : cloud(std::move(nodes)),
      levels(std::move(own_levels)),
      radius(planet_radius),
      sky(own_sky.over(levels)),
      layers(layer_masses(levels, radius)),
      sounder_(std::make_shared<Sounder>(sky)),
      stretched_(sky.has_terrain()) {
  (void)cloud.areas();  // they are collective only at first
  if (sky.weather) sounder_->cover(cloud.points());
  set_time(0);
}

// Analyses gain and lose a little air, which would otherwise show in every budget.
void Air::set_time(double time) {
  const bool known = time == time_ && !dense_columns_.empty();
  time_ = time;
  if (!stretched_ || known) return;
  sounder_->prepare(time, Weather::ground);
  const std::span<const double> areas = cloud.areas();
  dense_columns_.resize(areas.size());
  Sum own;
  for (std::size_t i = 0; i < areas.size(); ++i)
    own.add(dense_columns_[i] = areas[i] * sounder_->stretch(cloud.points()[i]));
  if (!cloud.domain().is_globe()) return;
  const double total = global_sum(cloud.comm(), own);
  if (first_air_ == 0) first_air_ = total;
  scale_ = first_air_ / total;
  for (double& column : dense_columns_) column *= scale_;
}

std::vector<double> Air::stretches_at(std::span<const Point> points) const {
  if (!stretched_) return {};
  std::vector<double> stretches = spindrift::stretches_at(sky, time_, points);
  for (double& stretch : stretches) stretch *= scale_;
  return stretches;
}

Sounder& Air::sounder() const {
  sounder_->prepare(time_, Weather::column);
  return *sounder_;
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
