#include "schemes/lagrangian/busy_columns.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "geometry/cloud_data.hpp"

namespace spindrift {
namespace {

/// The spacings across which the compression at a node is found.
constexpr double compression_reach = 3.5;

}  // namespace

double BusyColumns::margin() const {
  return reach_ + 2 * Occupancy::slack + longest_ +
         compression_reach * data_of(cloud_).mean_spacing();
}

void BusyColumns::look(const FieldViews& fields, std::span<const double> floors, double reach) {
  reach_ = reach * data_of(cloud_).mean_spacing();
  occupancy_.emplace(cloud_, fields, floors, margin());
}

// If no air within some distance of a place has come as far as that, the air from the place is
// still within it. So a guess that the traced parcels keep to has missed nothing.
void BusyColumns::trace(Trajectories& trajectories, std::span<Parcel> parcels, double from,
                        double to, Tally& checks) {
  if (is_empty()) return;
  const std::span<const Point> points = cloud_.points();
  std::array<std::vector<std::size_t>, 2> groups;  // near and far
  for (std::size_t i = 0; i < points.size(); ++i)
    groups[occupancy_->is_near(points[i], margin()) ? 0 : 1].push_back(i);
  for (const std::vector<std::size_t>& nodes : groups) {
    Buffer<Parcel> some = columns_of<Parcel>(parcels, points.size(), nodes);
    trajectories.trace(some, from, to, checks);
    double longest = 0;
    for (std::size_t k = 0, at = 0; at < some.size(); ++k) {
      for (const std::size_t i : nodes) {
        longest = std::max(longest, some[at].distance);
        parcels[k * points.size() + i] = some[at++];
      }
    }
    checks.greatest({&longest, 1}, [&](std::span<const double> most) { longest = most[0]; });
    settle_wind(checks);
    if (1.05 * longest < std::exchange(longest_, 1.3 * longest)) return;
  }
}

std::vector<std::size_t> BusyColumns::find(std::span<const Parcel> departures) const {
  const std::size_t n = cloud_.points().size();
  std::vector<char> busy(n);
  for (std::size_t first = 0; first < departures.size() && !is_empty(); first += n) {
    for (std::size_t i = 0; i < n; ++i) {
      if (busy[i] == 0 && occupancy_->is_near(departures[first + i].position, reach_)) busy[i] = 1;
    }
  }
  std::vector<std::size_t> nodes;
  for (std::size_t i = 0; i < n; ++i) {
    if (busy[i] != 0) nodes.push_back(i);
  }
  return nodes;
}

}  // namespace spindrift
