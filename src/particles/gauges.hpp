#pragma once

#include <map>
#include <span>
#include <vector>

#include "geometry/domain_data.hpp"
#include "geometry/kd_tree.hpp"
#include "particles/smear.hpp"

namespace spindrift {

/// Reads particles at some points, as a weight for each unit of area. Each is seen through its own
/// Gaussian, which is widened by its blur.
class Gauges {
 public:
  /// No Gaussian is narrower than `least_width`, in radians.
  Gauges(std::vector<Point> points, double least_width, Domain domain)
      : domain_(std::move(domain)),
        points_(std::move(points)),
        tree_(points_),
        least_variance_(least_width * least_width) {}
  Gauges(const Gauges&) = delete;
  Gauges& operator=(const Gauges&) = delete;

  /// What one particle gives at one point, and at what pressure it is then.
  struct Reading {
    std::size_t point;
    double pressure;
    double value;
  };

  /// These last until the next call.
  std::span<const Reading> read(const Smear& smear);
  /// The mean along a streak.
  std::span<const Reading> read(const Streak& streak);

 private:
  /// What is added to a particle's variance.
  double own_variance(const Particle& particle) const;
  /// The share of a Gaussian around a point that lies in the domain, and in the point's sight. No
  /// particle is in the rest, so readings are divided by it.
  double visible_share(std::size_t point, double variance);
  /// Finds the points within a radius that the particle can see.
  void find_near(const Particle& particle, Point centre, double radius);

  Domain domain_;
  std::vector<Point> points_;
  KdTree tree_;
  double least_variance_;
  std::vector<Index> near_;
  /// Those shares, by the point and by the power of two that the variance is.
  std::map<std::pair<std::size_t, int>, double> shares_;
  std::vector<Reading> readings_;
};

}  // namespace spindrift
