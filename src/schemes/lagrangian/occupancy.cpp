#include "schemes/lagrangian/occupancy.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/collective.hpp"

namespace spindrift {

Occupancy::Occupancy(const Cloud& cloud, const FieldViews& fields, std::span<const double> floors,
                     double farthest) {
  const std::span<const Point> nodes = cloud.points();
  std::vector<char> held(nodes.size());
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const double floor = floors[f / (fields.size() / floors.size())];
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (std::abs(fields[f][i]) > floor) held[i] = 1;
    }
  }
  constexpr int plane = side * side;
  std::vector<std::uint64_t> rows(plane);  // a bit for each cell
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (held[i] != 0)
      rows[cell_of(nodes[i]) / side] |= std::uint64_t{1} << cell_of(nodes[i]) % side;
  }
  join_bits(cloud.comm(), rows);
  if (std::ranges::count(rows, 0) == plane) return;

  squares_.resize(std::size_t{plane} * side);
  for (int c = 0; c < plane * side; ++c)
    squares_[c] = (rows[c / side] >> c % side & 1) != 0 ? 0 : 4 * plane;
  // A squared distance is a sum over the axes, so its least can be found along each in turn.
  const int reach = static_cast<int>(std::min((farthest + slack) * side / 2, side - 1.0));
  for (const int stride : {1, side, plane}) {
    const std::vector<std::int16_t> old = squares_;
    for (int first = 0; first < plane * side; first += side * stride) {
      for (int d = -reach; d <= reach; ++d) {
        std::int16_t* to = &squares_[first + std::max(-d, 0) * stride];
        const std::int16_t* from = &old[first + std::max(d, 0) * stride];
        for (int c = 0; c < (side - std::abs(d)) * stride; ++c)
          to[c] = std::min(to[c], static_cast<std::int16_t>(from[c] + d * d));
      }
    }
  }
}

}  // namespace spindrift
