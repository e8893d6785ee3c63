#include "transport/lattice_balance.hpp"

#include "geometry/cloud_data.hpp"
#include "parallel/route.hpp"

namespace spindrift {
namespace {

/// The lattice's side, in spacings. On a finer one, sums over the nodes would be too rough to
/// compare.
constexpr double lattice_side = 5;
/// A corner's key has so many bits for each axis.
constexpr int key_bits = 21;
/// No mass changes by more than this share in a step.
constexpr double most_change = 0.5;

}  // namespace

LatticeBalance::LatticeBalance(const Air& air)
    : air_(air),
      side_(std::max(lattice_side * data_of(air.cloud).mean_spacing(), 4.0 / (1 << key_bits))) {}

template <class Visit>
void LatticeBalance::around(Point x, const Visit& visit) {
  const std::array place{(x.x + 1.01) / side_, (x.y + 1.01) / side_, (x.z + 1.01) / side_};
  const std::array first{static_cast<std::int64_t>(place[0]), static_cast<std::int64_t>(place[1]),
                         static_cast<std::int64_t>(place[2])};
  if (first != cube_.first) {
    cube_.first = first;
    for (int c = 0; c < 8; ++c)
      cube_.corners[c] = &corners_[(first[0] + c % 2) | (first[1] + c / 2 % 2) << key_bits |
                                   (first[2] + c / 4) << 2 * key_bits];
  }
  std::array<std::array<double, 2>, 3> parts{};
  for (int axis = 0; axis < 3; ++axis) {
    const double part = place[axis] - static_cast<double>(first[axis]);
    parts[axis] = {1 - part, part};
  }
  for (int c = 0; c < 8; ++c)
    visit(*cube_.corners[c], parts[0][c % 2] * parts[1][c / 2 % 2] * parts[2][c / 4]);
}

void LatticeBalance::expect(std::span<const Field> tracer, const FieldViews& weights) {
  corners_.clear();
  cube_ = {};
  const std::span<const Point> points = air_.cloud.points();
  std::vector<double> masses(points.size());
  for (std::size_t k = 0; k < tracer.size(); ++k) {
    const std::span<const double> values = tracer[k].values();
    for (std::size_t i = 0; i < masses.size(); ++i)
      masses[i] += air_.layers[k] * weights[k][i] * values[i];
  }
  for (std::size_t i = 0; i < masses.size(); ++i) {
    if (masses[i] != 0)
      around(points[i], [&](Corner& corner, double weight) { corner.lack += weight * masses[i]; });
  }
}

void LatticeBalance::settle() {
  struct Item {
    std::uint64_t key;
    Corner corner;
  };
  Buffer<Item> items;
  std::vector<int> ranks;
  for (const auto& [key, corner] : corners_) {
    const auto along = [&, bits = key](int axis) {
      return side_ * static_cast<double>((bits >> axis * key_bits) % (1 << key_bits)) - 1.01;
    };
    items.push_back({key, corner});
    ranks.push_back(
        data_of(air_.cloud).partition.owner(normalised({along(0), along(1), along(2)})));
  }
  Buffer<Item> arrivals;
  const Route route(air_.cloud.comm(), ranks, items, arrivals);
  std::unordered_map<std::uint64_t, Corner> totals;
  for (const auto& [key, corner] : arrivals)
    totals[key] = {totals[key].lack + corner.lack, totals[key].size + corner.size};
  std::vector<double> shares;
  for (const Item& item : arrivals) {
    const Corner total = totals[item.key];
    shares.push_back(total.size > 0 ? std::clamp(total.lack / total.size, -most_change, most_change)
                                    : 0);
  }
  const Buffer<double> answers = route.backward<double>(shares);
  for (std::size_t j = 0; j < items.size(); ++j) corners_[items[j].key].lack = answers[j];
}

void LatticeBalance::correct(std::span<Field> tracer, const FieldViews& weights,
                             const FieldViews& shares, std::span<const Parcel> departures) {
  const std::size_t n = air_.cloud.points().size();
  // A column's levels mostly come from one cube.
  const auto for_masses = [&](const auto& work) {
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t k = 0; k < tracer.size(); ++k) {
        double& value = tracer[k].values()[i];
        if (value != 0 && weights[k][i] != 0)
          work(value, air_.layers[k] * weights[k][i], shares.empty() ? 1 : shares[k][i],
               departures[k * n + i].position);
      }
    }
  };
  for_masses([&](double value, double air, double share, Point from) {
    around(from, [&](Corner& corner, double weight) {
      corner.lack -= weight * air * value;
      corner.size += weight * air * share * std::abs(value);
    });
  });
  settle();
  for_masses([&](double& value, double /*air*/, double share, Point from) {
    double growth = 0;
    around(from, [&](const Corner& corner, double weight) { growth += weight * corner.lack; });
    value += growth * share * std::abs(value);
  });
}

}  // namespace spindrift
