#include "geometry/generators.hpp"

#include <array>

#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "support/hash.hpp"

namespace spindrift {
namespace {

/// The golden angle in units of 2⁻⁶⁴ turns: a multiple of it wraps exactly.
constexpr std::uint64_t golden_angle = 0x61c8864680b583eb;

template <class Row>
Buffer<Point> share_of_rows(MPI_Comm comm, std::int64_t n, const Row& row) {
  const Range share = even_share(comm, n);
  Buffer<Point> points;
  collectively(comm, [&] { points.reserve(share.size()); });
  for (std::int64_t i = share.begin; i < share.end; ++i) points.push_back(row(i));
  return points;
}

/// The point whose depth 1 - z and longitude are given.
Point at_depth(double depth, double lon) {
  const double r = std::sqrt(depth * (2 - depth));
  return {r * std::cos(lon), r * std::sin(lon), 1 - depth};
}

std::int64_t subdivisions(std::int64_t n) {
  const auto k = std::max<std::int64_t>(1, std::sqrt(static_cast<double>(n - 2) / 10));
  return n - (10 * k * k + 2) <= 10 * (k + 1) * (k + 1) + 2 - n ? k : k + 1;
}

/// A point of a face of the icosahedron. Sine weights space the edges evenly.
Point on_face(const std::array<Point, 3>& corners, const std::array<double, 3>& weights) {
  const double edge = std::atan(2.0);
  Point sum;
  for (int c = 0; c < 3; ++c) sum = sum + std::sin(edge * weights[c]) * corners[c];
  return normalised(sum);
}

}  // namespace

double golden_longitude(std::int64_t i) {
  return 2 * pi * unit_interval(static_cast<std::uint64_t>(i) * golden_angle);
}

Buffer<Point> phyllotaxis_points(MPI_Comm comm, std::int64_t n) {
  return share_of_rows(comm, n, [&](std::int64_t i) {
    return at_depth(static_cast<double>(2 * i + 1) / static_cast<double>(n), golden_longitude(i));
  });
}

// The spiral goes from north to south, so a band of latitude is a range of its points.
Buffer<Point> phyllotaxis_points(MPI_Comm comm, std::int64_t n, const LonLatBox& box) {
  const auto index_at = [&](double lat, int more) {
    const double share = (1 - std::sin(lat * one_degree)) / 2;
    return std::clamp<std::int64_t>(std::llround(share * static_cast<double>(n)) + more, 0, n);
  };
  const auto turns = [](double degrees) {
    return static_cast<std::uint64_t>((degrees / 360 - std::floor(degrees / 360)) * 0x1p63) << 1;
  };
  const std::uint64_t west = turns(box[0]);
  const std::uint64_t width = box[1] - box[0] < 360 ? turns(box[1] - box[0]) : UINT64_MAX;
  const std::int64_t first = index_at(box[3], -1);
  const Range share = even_share(comm, index_at(box[2], 1) - first);
  Buffer<Point> points;
  collectively(comm, [&] {
    for (std::int64_t i = first + share.begin; i < first + share.end; ++i) {
      if (static_cast<std::uint64_t>(i) * golden_angle - west > width) continue;
      points.push_back(
          at_depth(static_cast<double>(2 * i + 1) / static_cast<double>(n), golden_longitude(i)));
    }
  });
  return points;
}

std::int64_t icosahedral_count(std::int64_t n) {
  const std::int64_t k = subdivisions(n);
  return 10 * k * k + 2;
}

// The poles, then ten diamonds of two faces and k² nodes each.
Buffer<Point> icosahedral_points(MPI_Comm comm, std::int64_t n) {
  const std::int64_t k = subdivisions(n);
  const auto vertex = [](std::int64_t tenth) {
    return from_lon_lat(static_cast<double>(tenth) * pi / 5,
                        std::atan(tenth % 2 == 0 ? 0.5 : -0.5));
  };
  return share_of_rows(comm, icosahedral_count(n), [&](std::int64_t row) {
    if (row < 2) return Point{0, 0, row == 0 ? 1.0 : -1.0};
    const std::int64_t diamond = (row - 2) / (k * k);
    const double a = static_cast<double>((row - 2) / k % k) / static_cast<double>(k);
    const double b = static_cast<double>((row - 2) % k) / static_cast<double>(k);
    const Point west = vertex(diamond);
    const Point east = vertex(diamond + 2);
    if (a >= b) {
      return on_face({west, Point{0, 0, diamond % 2 == 0 ? 1.0 : -1.0}, east}, {1 - a, a - b, b});
    }
    return on_face({west, vertex(diamond + 1), east}, {1 - b, b - a, a});
  });
}

Buffer<Point> random_points(MPI_Comm comm, std::int64_t n, std::uint64_t seed) {
  return share_of_rows(comm, n, [&](std::int64_t i) {
    const std::uint64_t bits = scramble(scramble(seed) + static_cast<std::uint64_t>(i));
    return at_depth(2 * unit_interval(bits), 2 * pi * unit_interval(scramble(bits)));
  });
}

}  // namespace spindrift
