#pragma once

#include <algorithm>

#include "geometry/domain_data.hpp"
#include "geometry/weather.hpp"
#include "particles/air_column.hpp"
#include "particles/particle.hpp"

namespace spindrift {

/// Diffusion, as one random kick in each step. Strang splitting would give half a step's before the
/// wind and half after. The second half is joined to the next step's first, so between steps it is
/// still *undrawn*, and whatever shows the particle must add it.
struct Walk {
  /// Across the unit sphere.
  double diffusivity;
  AirColumn column;
  /// Step n begins at start + n·dt.
  double start;
  double dt;
  Domain domain{};
  const Normals& normal = normals();

  double time_of(std::int64_t step) const { return start + static_cast<double>(step) * dt; }

  /// The duration of diffusion that a particle still lacks when a step begins.
  double undrawn(const Particle& particle, std::int64_t step) const {
    return std::clamp(time_of(step) - particle.birth, 0.0, dt) / 2;
  }

  /// The duration that its kick in a step stands for. It is 0 if it was born later.
  double drawn(const Particle& particle, std::int64_t step) const {
    return undrawn(particle, step) + undrawn(particle, step + 1);
  }

  /// The variance along each axis after a duration.
  double variance(double duration) const { return 2 * diffusivity * duration; }

  /// The kick across, as a vector in space. Only its part along the sphere acts.
  Point kick(const Particle& particle, std::int64_t step) const {
    return std::sqrt(variance(drawn(particle, step))) * unit_kick(random_bits(particle.key, step));
  }
  Point unit_kick(std::uint64_t bits) const {
    return {normal(bits, 0), normal(bits, 1), normal(bits, 2)};
  }

  /// Gives it both kicks of a step.
  void apply(Particle& particle, std::int64_t step, const Sounder& sounder) const {
    if (diffusivity > 0) particle.position = kicked(particle.position, kick(particle, step));
    if (!column.mixes()) return;
    const Sky& sky = sounder.sky;
    const double stretch =
        sky.has_terrain() ? sounder.glance(particle.position, particle.vertical).stretch : 1;
    const double pressure = column.walk(sky.pressure(particle.vertical, stretch),
                                        sky.pressure(column.ground(), stretch),
                                        drawn(particle, step), random_bits(particle.key, step));
    particle.vertical = std::min(sky.pressure(pressure, 1 / stretch), column.ground());
  }

  /// Where a kick takes a point. A coast mirrors it.
  Point kicked(Point x, Point way) const {
    const Land* land = data_of(domain).land();
    return land != nullptr ? land->bounce(x, displaced(x, way)) : displaced(x, way);
  }

  /// Moves a point along the sphere by the tangent part of a vector.
  static Point displaced(Point x, Point way) {
    const Point along = way - dot(way, x) * x;
    const double squared = dot(along, along);
    if (squared > 1e-3)
      return std::cos(std::sqrt(squared)) * x +
             std::sin(std::sqrt(squared)) / std::sqrt(squared) * along;
    return (1 - squared * (1.0 / 2 - squared * (1.0 / 24))) * x + (1 - squared * (1.0 / 6)) * along;
  }
};

}  // namespace spindrift
