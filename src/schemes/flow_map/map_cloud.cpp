#include "schemes/flow_map/map_cloud.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "geometry/cloud_data.hpp"
#include "geometry/generators.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "parallel/sum.hpp"

namespace spindrift {

namespace {

/// In a region, a map's nodes go so many of their spacings beyond the edge.
constexpr double map_margin = 5;

}  // namespace

Buffer<Traveller> travellers_at(std::span<const Parcel> places) {
  Buffer<Traveller> travellers;
  travellers.reserve(places.size());
  for (const Parcel& at : places)
    travellers.push_back({at.position, at.pressure, 0, static_cast<int>(travellers.size())});
  return travellers;
}

Buffer<Traveller> in_first_order(std::span<const Traveller> travellers) {
  Buffer<Traveller> ordered(travellers.size());
  for (const Traveller& traveller : travellers) ordered[traveller.index] = traveller;
  return ordered;
}

Buffer<Parcel> places_of(std::span<const Traveller> travellers) {
  Buffer<Parcel> places;
  places.reserve(travellers.size());
  for (const Traveller& traveller : travellers)
    places.push_back({traveller.position, traveller.pressure, 0});
  return places;
}

double mean_distance(const Cloud& cloud, std::span<const Parcel> a, std::span<const Parcel> b) {
  // A hundred times a scale height of 8 km, over the Earth's radius.
  constexpr double radians_per_scale_height = 0.125;
  std::array<Sum, 2> sums;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (!data_of(cloud).domain().is_within_edges(b[i].position)) continue;
    const double rise = a[i].pressure > 0 ? std::log(b[i].pressure / a[i].pressure) : 0;
    sums[0].add(std::hypot(norm(a[i].position - b[i].position), radians_per_scale_height * rise));
    sums[1].add(1);
  }
  reduce_in_place(cloud.comm(), sums);
  return sums[0].value() / std::max(sums[1].value(), 1.0);
}

Cloud map_nodes(MPI_Comm comm, const Domain& domain, std::int64_t size) {
  if (domain.is_globe()) return Cloud::phyllotaxis(comm, size);
  Rim rim{.domain = domain, .spacing = mean_spacing(size), .nominal = size, .extent = map_margin};
  return detail::Access::wrap<Cloud>(std::make_shared<CloudData>(
      comm, spiral_over(comm, domain, size, map_margin), CloudData::Known::even, std::move(rim)));
}

void MapCloud::apply(const MapFit& map, Buffer<Traveller>& travellers) {
  const CloudData& data = data_of(cloud_);
  std::map<int, Point> beyond;
  for (std::size_t i = 0; i < travellers.size() && data.domain().is_open(); ++i) {
    Point& x = travellers[i].position;
    const Point held = data.domain().nearest(x, (1 - map_margin) * data.rim.spacing);
    if (!(held == x)) beyond[travellers[i].index] = std::exchange(x, held) - held;
  }
  shift(map, travellers);
  for (std::size_t i = 0; i < travellers.size() && !beyond.empty(); ++i) {
    if (const auto found = beyond.find(travellers[i].index); found != beyond.end())
      travellers[i].position = normalised(travellers[i].position + found->second);
  }
}

// The probes lie on a spiral about another axis than the nodes'. Their heights step through the air
// by an irrational share of it.
MapCloud::MapCloud(Cloud cloud, Levels levels)
    : cloud_(std::move(cloud)), levels_(std::move(levels)) {
  constexpr std::int64_t probe_count = 500;
  const Partition& partition = data_of(cloud_).partition;
  double height = 0;
  const Domain& domain = cloud_.domain();
  for (const Point x : spiral_over(MPI_COMM_SELF, domain, nominal_for(domain, probe_count), 0)) {
    height = std::fmod(height + 0.7548776662, 1.0);
    const Point turned = domain.is_globe() ? Point{x.y, x.z, x.x} : x;
    if (partition.owner(turned) != partition.rank()) continue;
    const double pressure =
        levels_.has_pressure()
            ? levels_.ground() * std::pow(levels_.top() / levels_.ground(), height)
            : 0;
    probes_.push_back({turned, pressure, 0});
  }
}

std::size_t MapCloud::fields_with(const std::vector<double>* log_jacobians) const {
  return shift_components(levels_) + (log_jacobians != nullptr ? 1 : 0);
}

void MapCloud::write_row(std::span<const Shift> shifts, const std::vector<double>* log_jacobians,
                         std::size_t node, double* row) const {
  const std::size_t n = cloud_.points().size();
  const std::size_t count = levels_.count();
  const int components = shift_components(levels_);
  for (std::size_t k = 0; k < count; ++k) {
    for (int c = 0; c < components; ++c) row[c * count + k] = component(shifts[k * n + node], c);
    if (log_jacobians != nullptr) row[components * count + k] = (*log_jacobians)[k * n + node];
  }
}

Shift shift_between(const Parcel& from, const Parcel& to) {
  return {to.position - from.position,
          from.pressure > 0 ? std::log(to.pressure / from.pressure) : 0};
}

Parcel shifted(const Parcel& from, const Shift& shift, const Levels& levels) {
  const double pressure = levels.has_pressure() ? std::clamp(from.pressure * std::exp(shift.down),
                                                             levels.top(), levels.ground())
                                                : 0;
  return {normalised(from.position + shift.across), pressure, 0};
}

}  // namespace spindrift
