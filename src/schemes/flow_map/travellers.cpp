#include "schemes/flow_map/travellers.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "parallel/collective.hpp"
#include "parallel/route.hpp"
#include "parallel/sum.hpp"

namespace spindrift {

Buffer<Traveller> travellers_at(MPI_Comm comm, std::span<const Parcel> places) {
  const int rank = rank_of(comm);
  Buffer<Traveller> travellers;
  travellers.reserve(places.size());
  for (const Parcel& at : places)
    travellers.push_back({at.position, at.pressure, 0, rank, static_cast<int>(travellers.size())});
  return travellers;
}

Buffer<Traveller> collect(MPI_Comm comm, std::span<const Traveller> travellers) {
  Buffer<Traveller> arrived;
  if (size_of(comm) > 1) {
    std::vector<int> ranks(travellers.size());
    for (std::size_t i = 0; i < travellers.size(); ++i) ranks[i] = travellers[i].rank;
    arrived = Route(comm, ranks).forward(travellers);
    travellers = arrived;
  }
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

double mean_distance(MPI_Comm comm, std::span<const Parcel> a, std::span<const Parcel> b) {
  // A hundred times a scale height of 8 km, over the Earth's radius.
  constexpr double radians_per_scale_height = 0.125;
  std::array<Sum, 2> sums;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double rise = a[i].pressure > 0 ? std::log(b[i].pressure / a[i].pressure) : 0;
    sums[0].add(std::hypot(norm(a[i].position - b[i].position), radians_per_scale_height * rise));
    sums[1].add(1);
  }
  reduce_in_place(comm, sums);
  return sums[0].value() / sums[1].value();
}

}  // namespace spindrift
