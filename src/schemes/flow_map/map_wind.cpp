#include "schemes/flow_map/map_wind.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "geometry/position_hash.hpp"
#include "geometry/sphere.hpp"
#include "parallel/sum.hpp"

namespace spindrift {
namespace {

/// The step of the differences, in radians and in log p.
constexpr double usual_nudge = 0.005;
/// A peak of strain this many times the mean marks a small storm. Jets reach about 5.
constexpr double storm_ratio = 10;

/// A wider focus makes the wind send its records again, so it grows by this much more than needed.
constexpr double spare = 1.3;
/// In seconds. Real winds strain a leg too much for it to last longer.
constexpr double soon = 13 * 3600;

/// A point, and its neighbours to the east and to the north.
std::array<Point, 3> corner_at(Point x, double nudge) {
  const Tangents axes = tangents(x);
  return {x, normalised(x + nudge * axes.east), normalised(x + nudge * axes.north)};
}

/// The root mean square of the rates of strain, and a fifth of that of the speeds. Collective.
double mean_rate(MPI_Comm comm, std::span<const std::array<double, 2>> squares) {
  std::array<Sum, 3> sums;
  for (const auto [strain, speed] : squares) {
    sums[0].add(strain);
    sums[1].add(speed);
    sums[2].add(1);
  }
  reduce_in_place(comm, sums);
  const double count = sums[2].value();
  return std::sqrt(sums[0].value() / count) + 0.2 * std::sqrt(sums[1].value() / count);
}

}  // namespace

// A unit of log p counts as a radian here, since the map's levels are about as far apart as its
// nodes in those units.
std::vector<std::array<double, 2>> MapWind::strains(const MapCloud& nodes,
                                                    std::span<const Parcel> places, double time,
                                                    bool deep) {
  const Levels& levels = nodes.levels();
  const double middle = deep ? std::sqrt(levels.ground() * levels.top()) : 0;
  const double zoom = data_of(nodes.cloud()).domain().zoom();
  const double nudge = usual_nudge / zoom;
  const double step = deep ? std::min(usual_nudge, std::log(levels.ground() / middle)) : 0;
  Buffer<Parcel> near;
  for (const auto& [x, pressure, distance] : places) {
    for (const Point corner : corner_at(x, nudge)) near.push_back({corner, pressure, 0});
    if (deep) near.push_back({x, pressure * std::exp(pressure > middle ? -step : step), 0});
  }
  if (focus_duration_ == 0) {
    // The first leg is likely to end at the next record, if that comes soon.
    const std::vector<double> records = model().breaks(time, time + soon);
    if (!records.empty()) focus_duration_ = spare * (records[0] - time);
  }
  model_of(wind_).focus(nodes.cloud(), focus_duration_);
  const std::vector<ParcelRate> v = rates_at(nodes.cloud().comm(), model_of(wind_), time, near);
  std::vector<std::array<double, 2>> squares;
  for (std::size_t i = 0; i < near.size(); i += deep ? 4 : 3) {
    const auto [east, north] = tangents(near[i].position);
    const Point along = (1 / nudge) * (v[i + 1].across - v[i].across);
    const Point across = (1 / nudge) * (v[i + 2].across - v[i].across);
    double square = std::pow(dot(along, east), 2) + std::pow(dot(across, north), 2) +
                    std::pow(dot(along, north) + dot(across, east), 2) / 2;
    if (deep) {
      const auto sinking = [&](std::size_t k) {
        return v[i + k].omega / near[i + k].pressure - v[i].omega / near[i].pressure;
      };
      square +=
          (zoom * zoom * squared_distance(v[i + 3].across, v[i].across) / 2 +
           std::pow(sinking(3), 2)) /
              (step * step) +
          (std::pow(sinking(1), 2) + std::pow(sinking(2), 2)) / (2 * usual_nudge * usual_nudge);
    }
    squares.push_back({square, zoom * zoom * dot(v[i].across, v[i].across)});
  }
  return squares;
}

double MapWind::deformation_rate(const MapCloud& nodes, double time) {
  if (steady_rate_) return *steady_rate_;
  const bool steady = model().properties.traits.steady;
  const bool deep = nodes.levels().has_pressure();
  const MPI_Comm comm = nodes.cloud().comm();
  const Buffer<Parcel> places = deep ? Buffer<Parcel>(nodes.probes().begin(), nodes.probes().end())
                                     : parcels_at(probes_in(nodes.cloud(), 200));
  const double rate = mean_rate(comm, strains(nodes, places, steady ? 0 : time, deep));
  if (steady) steady_rate_ = rate;
  return rate;
}

const MapWind::Peak& MapWind::peak(const MapCloud& nodes, double time) {
  const double spacing = model().properties.quality.spacing;
  if (model().properties.traits.steady || spacing == 0) time = 0;
  if (peak_ && peak_->time == time) return *peak_;
  if (spacing == 0) return peak_.emplace(Peak{});
  // A point for every four cells of the data, but no more than one each degree. Each is on one of
  // the wind's levels, since a storm goes through many.
  const double share = data_of(nodes.cloud()).domain().share_with_land();
  const auto count = std::llround(
      std::clamp(pi * share / (spacing * spacing), 200.0, 40'000.0 * std::max(share, 0.05)));
  const Partition& partition = data_of(nodes.cloud()).partition;
  const std::span<const double> pressures = model().levels.pressures();
  Buffer<Parcel> places;
  for (const Point x : probes_in(nodes.cloud(), count)) {
    places.push_back(
        {x, pressures.empty() ? 0 : pressures[scramble(hash_of(x)) % pressures.size()], 0});
  }
  const std::vector<std::array<double, 2>> squares = strains(nodes, places, time, false);
  double most = 0;
  for (const auto& square : squares) most = std::max(most, square[0]);
  most = global_max(partition.comm(), most);
  Peak found{time, std::sqrt(most),
             std::sqrt(most) > storm_ratio * mean_rate(partition.comm(), squares)};
  for (std::size_t i = 0; found.storm && i < places.size(); ++i) {
    if (squares[i][0] > most / 4) found.places.push_back(places[i]);
  }
  return peak_.emplace(std::move(found));
}

void MapWind::trace(const MapCloud& nodes, std::span<Parcel> places, double begin, double end,
                    TrajectoryLimits limits) {
  if (end - begin > focus_duration_) focus_duration_ = spare * (end - begin);
  model_of(wind_).focus(nodes.cloud(), focus_duration_);
  Trajectories(nodes.cloud(), wind_, limits).trace(places, end, begin);
}

}  // namespace spindrift
