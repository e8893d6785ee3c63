#include "wind/trajectories.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/generators.hpp"
#include "geometry/position_hash.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "parallel/traffic.hpp"
#include "wind/paths.hpp"

namespace spindrift {
namespace {

/// A path across a jump in the wind never meets the tolerance, so a step is halved only so often.
constexpr int most_halvings = 12;

constexpr std::int64_t speed_probes = 200;

/// With levels, some of the parcels are the probes. Position alone picks them, so the choice is the
/// same on any rank count.
Buffer<Parcel> probes_among(std::span<const Parcel> parcels) {
  Buffer<Parcel> chosen;
  std::ranges::copy_if(parcels, std::back_inserter(chosen),
                       [](const Parcel& parcel) { return hash_of(parcel.position) % 32 == 0; });
  return chosen;
}

}  // namespace

Trajectories::Trajectories(Wind wind, TrajectoryLimits limits, double pressure)
    : comm_(MPI_COMM_SELF),
      probes_(parcels_at(phyllotaxis_points(comm_, speed_probes), {&pressure, 1})),
      wind_(std::move(wind)),
      limits_(limits) {}

Trajectories::Trajectories(const Cloud& cloud, Wind wind, TrajectoryLimits limits)
    : comm_(cloud.comm()),
      domain_(cloud.domain()),
      land_(data_of(domain_).land()),
      wind_(std::move(wind)),
      limits_(limits) {
  if (!wind_.levels().has_pressure()) probes_ = parcels_at(probes_in(cloud, speed_probes));
}

void Trajectories::probe_among(std::span<const Parcel> places) { probes_ = probes_among(places); }

double Trajectories::top_speed(std::span<const Parcel> parcels, double time, Tally& checks) const {
  WindModel& wind = model_of(wind_);
  const Buffer<Parcel> chosen = probes_ ? Buffer<Parcel>() : probes_among(parcels);
  double squared = 0;
  for (const ParcelRate& rate : rates_at(checks, wind, time, probes_ ? *probes_ : chosen))
    squared = std::max(squared, dot(rate.across, rate.across));
  checks.greatest({&squared, 1}, [&](std::span<const double> most) { squared = most[0]; });
  settle_wind(checks);
  return std::sqrt(squared);
}

void Trajectories::trace(std::span<Parcel> parcels, double from, double to, Tally& checks) {
  const Event event("SpdTrajectories");
  WindModel& wind = model_of(wind_);

  for (const double stop : stops_between(wind, from, to)) {
    const double reach = std::abs(from - stop) * top_speed(parcels, from, checks);
    const int steps =
        static_cast<int>(std::clamp(std::ceil(reach / limits_.longest_step), 1.0, 1e3));
    const Tableau& pair = cheapest_pair(wind.properties.quality, reach / steps, limits_.tolerance);
    const auto time = [&](int k) { return k == steps ? stop : from + (stop - from) * k / steps; };
    wind.prepare(std::min(from, stop), std::max(from, stop));
    for_batches(checks, wind, parcels.size(), [&](std::size_t first, std::size_t n) {
      for (int k = 0; k < steps; ++k)
        step(pair, parcels.subspan(first, n), time(k), time(k + 1), 0);
    });
    from = stop;
  }
}

void Trajectories::trace(std::span<Parcel> parcels, double from, double to) {
  Tally checks(comm_);
  trace(parcels, from, to, checks);
  settle_wind(checks);
}

void Trajectories::step(const Tableau& pair, std::span<Parcel> parcels, double from, double to,
                        int halvings) {
  WindModel& wind = model_of(wind_);
  const TrialStep trial = try_step(pair, wind, parcels, from, to, scratch_);
  // Each stage sums those before it, and is put back on the sphere.
  log_flops(static_cast<double>(parcels.size()) * pair.stages * (4 * pair.stages + 20));
  std::vector<Parcel*> refused;
  for (std::size_t i = 0; i < parcels.size(); ++i) {
    Parcel& parcel = parcels[i];
    const double squared = trial.squared_errors[i];
    if (!std::isfinite(squared + trial.pressure_errors[i])) refuse_wind(parcel.position, from);
    bool sound = squared <= limits_.tolerance * limits_.tolerance &&
                 trial.pressure_errors[i] <= limits_.vertical_tolerance * parcel.pressure;
    Point end = trial.ends.across.get(i);
    if (land_ != nullptr && (sound || halvings == most_halvings) &&
        !land_->is_clear(parcel.position, end)) {
      // A long chord may cut a corner that the path goes round, so a coast is met in short steps.
      const Point stop =
          land_->covers(parcel.position) ? parcel.position : land_->slide(parcel.position, end);
      if (!(stop == end) && !(stop == parcel.position))
        sound = sound && trial.lengths[i] < land_->side_at(end);
      end = stop;
    }
    if (sound || halvings == most_halvings) {
      parcel = {end, trial.ends.pressure[i], parcel.distance + trial.lengths[i]};
    } else {
      refused.push_back(&parcel);
    }
  }
  const bool any = !refused.empty();
  if (!(wind.properties.collective ? global_any(comm_, any) : any)) return;

  std::vector<Parcel> again(refused.size());
  for (std::size_t k = 0; k < again.size(); ++k) again[k] = *refused[k];
  const double middle = (from + to) / 2;
  step(pair, again, from, middle, halvings + 1);
  step(pair, again, middle, to, halvings + 1);
  for (std::size_t k = 0; k < again.size(); ++k) *refused[k] = again[k];
}

}  // namespace spindrift
