#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <string>
#include <tuple>

#include "spindrift/geometry/point.hpp"

namespace spindrift {

inline constexpr double pi = std::numbers::pi;
/// One degree, in radians.
inline constexpr double one_degree = pi / 180;

inline Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Point operator*(double s, Point a) { return {s * a.x, s * a.y, s * a.z}; }
inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Point cross(Point a, Point b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double norm(Point a) { return std::sqrt(dot(a, a)); }
inline Point normalised(Point a) { return (1 / norm(a)) * a; }
inline double squared_distance(Point a, Point b) { return dot(a - b, a - b); }

/// An order on positions, for breaking ties in the same way on any rank count.
inline bool precedes(Point a, Point b) { return std::tie(a.z, a.y, a.x) < std::tie(b.z, b.y, b.x); }

/// The straight-line length of an arc, and the reverse.
inline double chord_of(double arc) { return 2 * std::sin(std::min(arc, pi) / 2); }
inline double arc_of(double chord) { return 2 * std::asin(std::min(chord / 2, 1.0)); }
inline double geodesic(Point a, Point b) { return arc_of(norm(a - b)); }

/// The side of a square with the mean area of n nodes.
inline double mean_spacing(std::int64_t n) { return std::sqrt(4 * pi / static_cast<double>(n)); }

/// The unit east and north vectors at a point. On a pole they are those of longitude(x).
struct Tangents {
  Point east;
  Point north;
};

inline Tangents tangents(Point x) {
  const double r = std::sqrt(x.x * x.x + x.y * x.y);
  const Point east = r > 0 ? Point{-x.y / r, x.x / r, 0} : Point{0, std::copysign(1.0, x.x), 0};
  return {east, cross(x, east)};
}

/// A position for messages, such as "lon 10°, lat -5°".
std::string describe(Point x);

}  // namespace spindrift
