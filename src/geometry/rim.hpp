#pragma once

#include "geometry/domain_data.hpp"
#include "support/buffer.hpp"

namespace spindrift {

/// The nodes that a cloud has beyond its domain, and that no output shows. A stencil or a patch
/// that is one-sided blows up where air enters, so an open edge has a rim. Its inner part moves
/// like any node, while a tracer fades there to its value outside; its outer part holds that value.
/// Nodes on land belong to it too, and only keep the others' cells regular.
struct Rim {
  // These are depths beyond the edge, in spacings.
  static constexpr double fading_from = 1.5;
  static constexpr double held_from = 6.5;
  /// Nothing is interpolated further out than this.
  static constexpr double reach = 7.5;
  static constexpr double width = 9.5;

  Domain domain;
  /// Of the rim's nodes, in radians.
  double spacing = 0;
  /// How many nodes would cover the globe at that spacing.
  std::int64_t nominal = 0;
  /// This rank's even share of the rim's points.
  Buffer<Point> points{};
  /// How far beyond the edge the cloud goes, in spacings.
  double extent = width;

  /// How much of a tracer's difference from the outside is left at a depth, from 0 to 1.
  double window(double depth) const {
    const double s =
        std::clamp((held_from + depth / spacing) / (held_from - fading_from), 0.0, 1.0);
    return s * s * (3 - 2 * s);
  }
};

/// A cloud's points, each in this rank's even share.
struct RimmedPoints {
  Buffer<Point> inside;
  Rim rim;
};

/// The points of the globe's phyllotaxis spiral of `nominal` that are within so many spacings of a
/// domain's edges, or inside them. Each rank gets an even share. Collective.
Buffer<Point> spiral_over(MPI_Comm comm, const Domain& domain, std::int64_t nominal,
                          double spacings);
/// The size of the spiral that has so many points within a domain's edges, land included.
std::int64_t nominal_for(const Domain& domain, double count);

/// That spiral, parted into the domain's points and a rim. Collective.
RimmedPoints rimmed_spiral(MPI_Comm comm, const Domain& domain, std::int64_t nominal);
/// The size of a spiral that has n points in a domain, or very nearly. Collective.
std::int64_t nominal_holding(MPI_Comm comm, const Domain& domain, std::int64_t n);

/// A rim for any points in a domain. Collective.
Rim rim_around(MPI_Comm comm, const Domain& domain, std::span<const Point> points);
/// The globe if the points cover it. Otherwise the part of their convex hull that is in the least
/// box around them. Collective.
Domain domain_covered(MPI_Comm comm, std::span<const Point> points);

}  // namespace spindrift
