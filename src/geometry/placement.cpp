#include "geometry/placement.hpp"

#include <numeric>

namespace spindrift {
namespace {

/// Grows with longitude, from -2 to 2, with no trigonometry.
double turn(Point p) {
  const double size = std::abs(p.x) + std::abs(p.y);
  return size > 0 ? std::copysign(1 - p.x / size, p.y) : 0;
}

}  // namespace

Placement::Placement(const Partition& partition, std::span<const Point> given, double band)
    : route_(partition.comm(), partition.owners(given)) {
  const Buffer<Point> arrived = route_.forward(given);
  Buffer<int> bands(arrived.size());
  std::vector<std::size_t> ends(static_cast<std::size_t>(pi / band) + 2);
  for (std::size_t i = 0; i < arrived.size(); ++i) {
    bands[i] = static_cast<int>(std::acos(std::clamp(arrived[i].z, -1.0, 1.0)) / band);
    ++ends[bands[i] + 1];
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());

  Buffer<std::pair<double, Index>> keys(arrived.size());
  for (std::size_t i = 0; i < arrived.size(); ++i) {
    keys[ends[bands[i]]++] = {turn(arrived[i]), static_cast<Index>(i)};
  }
  std::size_t begin = 0;
  for (const std::size_t end : ends) {
    std::sort(keys.begin() + begin, keys.begin() + end);
    begin = end;
  }

  points.resize(keys.size());
  arrival_.resize(keys.size());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    arrival_[i] = keys[i].second;
    points[i] = arrived[keys[i].second];
  }
}

}  // namespace spindrift
