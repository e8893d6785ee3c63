#include "particles/gauges.hpp"
#include "geometry/generators.hpp"

#include <algorithm>
#include <cmath>

namespace spindrift {
namespace {

/// A Gaussian is read out to so many standard deviations.
constexpr double gaussian_reach = 4.5;

}  // namespace

double Gauges::own_variance(const Particle& particle) const {
  return std::max(std::pow(particle.blur, 2), least_variance_);
}

void Gauges::find_near(const Particle& particle, Point centre, double radius) {
  near_.clear();
  readings_.clear();
  tree_.within(centre, radius, near_);
  if (const Land* land = data_of(domain_).land())
    std::erase_if(near_, [&](Index i) { return land->parts(particle.position, points_[i]); });
}

double Gauges::visible_share(std::size_t point, double variance) {
  if (domain_.is_globe()) return 1;
  const DomainData& domain = data_of(domain_);
  const auto share_at = [&](int power) {
    const auto [known, fresh] = shares_.try_emplace({point, power}, 0);
    if (!fresh) return known->second;
    constexpr int looks = 256;
    const Point x = points_[point];
    const auto [east, north] = tangents(x);
    int seen = 0;
    for (int k = 0; k < looks; ++k) {
      const double radius = std::sqrt(-std::ldexp(2.0, power) * std::log((k + 0.5) / looks));
      const Point there = normalised(x + radius * (std::cos(golden_longitude(k)) * east +
                                                   std::sin(golden_longitude(k)) * north));
      seen +=
          domain.contains(there) && !(domain.land() != nullptr && domain.land()->parts(there, x))
              ? 1
              : 0;
    }
    return known->second = std::max(1.0 * seen / looks, 0.1);
  };
  const double power = std::log2(variance);
  const int below = static_cast<int>(std::floor(power));
  return std::lerp(share_at(below), share_at(below + 1), power - below);
}

std::span<const Gauges::Reading> Gauges::read(const Smear& smear) {
  const Point a = smear.first_axis;
  const Point b = smear.second_axis;
  const double own = own_variance(*smear.particle);
  const double trace = dot(a, a) + dot(b, b) + 2 * own;
  find_near(*smear.particle, smear.centre, gaussian_reach * std::sqrt(trace - own));
  // In the plane, the inverse of a covariance C is (trace - C) over its determinant.
  const double determinant = (dot(a, a) + own) * (dot(b, b) + own) - dot(a, b) * dot(a, b);
  for (const Index i : near_) {
    const Point way = points_[i] - smear.centre;
    const double squared =
        ((trace - own) * dot(way, way) - std::pow(dot(way, a), 2) - std::pow(dot(way, b), 2)) /
        determinant;
    readings_.push_back(
        {static_cast<std::size_t>(i), smear.pressure,
         smear.weight * std::exp(-squared / 2) /
             (2 * pi * std::sqrt(determinant) * visible_share(i, std::sqrt(determinant)))});
  }
  return readings_;
}

std::span<const Gauges::Reading> Gauges::read(const Streak& streak) {
  const Point way = streak.centres[1] - streak.centres[0];
  const double length = norm(way);
  const double own = own_variance(*streak.particle);
  const double widest = std::sqrt(streak.variances[1] + own);
  find_near(*streak.particle, streak.centres[0] + 0.5 * way, length / 2 + gaussian_reach * widest);
  const auto variance_at = [&](double part) {
    return std::lerp(streak.variances[0], streak.variances[1], part) + own;
  };
  for (const Index i : near_) {
    const double visible = visible_share(i, variance_at(0.5));
    const auto add = [&](double part, double density) {
      readings_.push_back({static_cast<std::size_t>(i),
                           std::lerp(streak.pressures[0], streak.pressures[1], part),
                           streak.weight * std::exp(-streak.fading * part) * density / visible});
    };
    // The chord passes under the sphere, so a distance is taken from the point above it.
    const auto squared_gap = [&](double part) {
      return squared_distance(points_[i], normalised(streak.centres[0] + part * way));
    };
    if (length < 6 * widest || std::abs(streak.fading) > 1) {
      const int pieces = static_cast<int>(
          std::min(2 + 1.5 * length / widest + 4 * std::abs(streak.fading), 200.0));
      const double shift = unit_interval(streak.particle->key);
      for (int k = 0; k < pieces; ++k) {
        const double part = (k + shift) / pieces;
        add(part, std::exp(-squared_gap(part) / (2 * variance_at(part))) /
                      (2 * pi * variance_at(part) * pieces));
      }
      continue;
    }
    // It passes so quickly that it keeps the width that it has when it is nearest.
    const double nearest = dot(points_[i] - streak.centres[0], way) / (length * length);
    const double part = std::clamp(nearest, 0.0, 1.0);
    const double variance = variance_at(part);
    const double scale = length / std::sqrt(2 * variance);
    add(part, std::exp(-squared_gap(nearest) / (2 * variance)) /
                  (std::sqrt(2 * pi * variance) * length) *
                  (std::erf((1 - nearest) * scale) + std::erf(nearest * scale)) / 2);
  }
  return readings_;
}

}  // namespace spindrift
