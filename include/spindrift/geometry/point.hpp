#pragma once

namespace spindrift {

/// A Cartesian position on the unit sphere, or a vector there. The north pole is z = 1.
struct Point {
  double x = 0;
  double y = 0;
  double z = 0;

  friend bool operator==(const Point&, const Point&) = default;
};

/// The point at a longitude and latitude, in radians.
Point from_lon_lat(double lon, double lat);

/// Longitude in radians, from -π to π.
double longitude(Point x);

/// Latitude in radians.
double latitude(Point x);

}  // namespace spindrift
