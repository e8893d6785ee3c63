#include "wind/paths.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/sort_by_place.hpp"
#include "parallel/profile.hpp"

namespace spindrift {
namespace {

/// Shear turns an error in height into one across, so the vertical limit is the stricter.
TrajectoryLimits path_limits(const WindQuality& wind) {
  if (!wind.from_data) return {1e-8};
  return {1e-4 * (wind.spacing > 0 ? wind.spacing : one_degree), 3e-6};
}

}  // namespace

double easy_journey(const WindQuality& wind) {
  return wind.spacing > 0 ? std::min(10 * wind.spacing, 0.2) : 0.1;
}

std::vector<double> stops_between(const WindModel& wind, double from, double to) {
  std::vector<double> stops = wind.breaks(std::min(from, to), std::max(from, to));
  if (to < from) std::ranges::reverse(stops);
  stops.push_back(to);
  return stops;
}

PathTracer::PathTracer(const Cloud& cloud, const Wind& wind, double stride)
    : comm_(cloud.comm()),
      domain_(cloud.domain()),
      wind_(wind),
      stride_(stride),
      trajectories_(cloud, wind, path_limits(model_of(wind).properties.quality)) {
  // A whole number of hours, or an even part of one, does not change with each record that is
  // checked.
  if (const double rate = model_of(wind).top_rate.value_or(0); rate > 0)
    stride_ = std::min(stride,
                       3600 * std::exp2(std::ceil(std::log2(
                                  easy_journey(model_of(wind).properties.quality) / rate / 3600))));
}

void PathTracer::sort(std::span<const Parcel> parcels) {
  struct Entry {
    Point position;
    std::size_t number;
  };
  std::vector<Entry> entries;
  for (const Parcel& parcel : parcels) entries.push_back({parcel.position, entries.size()});
  if (entries.size() > 1000) sort_by_place(std::span(entries));
  order_.resize(entries.size());
  std::ranges::transform(entries, order_.begin(), &Entry::number);
}

void PathTracer::trace(std::span<Parcel> parcels, double from, double to, std::span<double> exits) {
  const DomainData& domain = data_of(domain_);
  if (!domain.is_open()) exits = {};
  const Event event("SpdTrajectories");
  WindModel& wind = model_of(wind_);
  Tally checks(comm_);
  Buffer<Parcel> batch;
  std::vector<std::size_t> moving;
  for (const double stop : stops_between(wind, from, to)) {
    for (double left = std::ceil(std::abs(stop - from) / stride_ - 1e-6); left > 0; --left) {
      const double next = left > 1 ? from + (stop - from) / left : stop;
      if (order_.size() != parcels.size() || strides_++ % 16 == 0) sort(parcels);
      CapCover cover;
      for (const Parcel& parcel : parcels) cover.add(parcel.position);
      wind.follow(this, cover.caps(), std::abs(next - from));
      wind.prepare(std::min(from, next), std::max(from, next));
      for_batches(checks, wind, parcels.size(), [&](std::size_t first, std::size_t n) {
        batch.clear();
        moving.clear();
        for (const std::size_t k : std::span(order_).subspan(first, n)) {
          if (!exits.empty() && !std::isnan(exits[k])) continue;
          moving.push_back(k);
          batch.push_back(parcels[k]);
        }
        if (batch.empty() && !wind.properties.collective) return;
        trajectories_.advance(pair_of_order(wind.properties.quality.from_data ? 4 : 5), batch, from,
                              next);
        for (std::size_t i = 0; i < batch.size(); ++i) {
          const std::size_t k = moving[i];
          if (!exits.empty() && !domain.is_within_edges(batch[i].position)) {
            const double share = domain.crossing(parcels[k].position, batch[i].position);
            batch[i].position = between(parcels[k].position, batch[i].position, share);
            batch[i].pressure = std::lerp(parcels[k].pressure, batch[i].pressure, share);
            exits[k] = std::lerp(from, next, share);
          }
          parcels[k] = batch[i];
        }
      });
      from = next;
    }
  }
  settle_wind(checks);
}

}  // namespace spindrift
