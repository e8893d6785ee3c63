#include "wind/trajectories.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/generators.hpp"
#include "geometry/position_hash.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"

namespace spindrift {
namespace {

/// A path across a jump in the wind never meets the tolerance, so a step is halved only so often.
constexpr int most_halvings = 12;

}  // namespace

// A wind with levels is held only near the parcels, so some of those are its probes. Position alone
// picks them, so the choice is the same on any rank count.
double Trajectories::top_speed(std::span<const Parcel> parcels, double time) const {
  WindModel& wind = model_of(wind_);
  Buffer<Parcel> probes;
  if (wind.levels.has_pressure()) {
    std::ranges::copy_if(parcels, std::back_inserter(probes),
                         [](const Parcel& parcel) { return hash_of(parcel.position) % 32 == 0; });
  } else {
    probes = parcels_at(phyllotaxis_points(comm_, 200));
  }
  double squared = 0;
  for (const ParcelRate& rate : rates_at(comm_, wind, time, probes))
    squared = std::max(squared, dot(rate.across, rate.across));
  return std::sqrt(global_max(comm_, squared));
}

void Trajectories::trace(std::span<Parcel> parcels, double from, double to) {
  const Event event("SpdTrajectories");
  WindModel& wind = model_of(wind_);
  std::vector<double> stops = wind.breaks(std::min(from, to), std::max(from, to));
  if (to < from) std::ranges::reverse(stops);
  stops.push_back(to);
  for (const double stop : stops) {
    const double reach = std::abs(from - stop) * top_speed(parcels, from);
    const int steps =
        static_cast<int>(std::clamp(std::ceil(reach / limits_.longest_step), 1.0, 1e3));
    const Tableau& pair = cheapest_pair(wind.properties.quality, reach / steps, limits_.tolerance);
    const auto time = [&](int k) { return k == steps ? stop : from + (stop - from) * k / steps; };
    wind.prepare(std::min(from, stop), std::max(from, stop));
    for_batches(comm_, wind, parcels.size(), [&](std::size_t first, std::size_t n) {
      for (int k = 0; k < steps; ++k)
        step(pair, parcels.subspan(first, n), time(k), time(k + 1), 0);
    });
    from = stop;
  }
}

void Trajectories::step(const Tableau& pair, std::span<Parcel> parcels, double from, double to,
                        int halvings) {
  WindModel& wind = model_of(wind_);
  const TrialStep trial = try_step(pair, wind, parcels, from, to, scratch_);
  std::vector<Parcel*> refused;
  for (std::size_t i = 0; i < parcels.size(); ++i) {
    Parcel& parcel = parcels[i];
    const double squared = trial.squared_errors[i];
    if (!std::isfinite(squared + trial.pressure_errors[i])) refuse_wind(parcel.position, from);
    const bool sound = squared <= limits_.tolerance * limits_.tolerance &&
                       trial.pressure_errors[i] <= limits_.vertical_tolerance * parcel.pressure;
    if (sound || halvings == most_halvings) {
      parcel = {trial.ends.across.get(i), trial.ends.pressure[i],
                parcel.distance + trial.lengths[i]};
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
