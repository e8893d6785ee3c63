#pragma once

#include <vector>

#include "geometry/generators.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift::test {

/// A cloud from a list that every rank holds.
inline Cloud shared_out(MPI_Comm comm, std::span<const Point> all) {
  const Range share = even_share(comm, std::ssize(all));
  return Cloud::from_points(comm, all.subspan(share.begin, share.size()));
}

/// A regular grid with both poles, and with longitudes 0° and 360°.
inline std::vector<Point> grid_points(int degrees) {
  std::vector<Point> points;
  for (int lat = -90; lat <= 90; lat += degrees) {
    for (int lon = 0; lon <= 360; lon += degrees) {
      points.push_back(from_lon_lat(lon * one_degree, lat * one_degree));
    }
  }
  return points;
}

/// Nodes five times closer at one pole than at the other, by a Schmidt stretch.
inline std::vector<Point> stretched_points(int n) {
  std::vector<Point> points;
  for (const Point p : phyllotaxis_points(MPI_COMM_SELF, n)) {
    points.push_back(from_lon_lat(longitude(p), std::asin((2.0 / 3 + p.z) / (1 + 2.0 / 3 * p.z))));
  }
  return points;
}

}  // namespace spindrift::test
