// What a run does at points that are not its nodes: stations, footprints, values and paths.
#include <algorithm>
#include <cmath>

#include "parallel/agreement.hpp"
#include "run/run_state.hpp"
#include "run/site_tables.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "support/words.hpp"

namespace spindrift {

void RunState::set_stations(std::vector<Station> stations) {
  stations_ = std::move(stations);
  if (!sky().has_terrain()) return;
  std::vector<std::array<Height, 2>> heights;
  for (const Station& station : stations_) heights.push_back({station.given, station.given});
  judge_heights(
      cloud_, sky(), places_of(stations_), heights,
      [&](std::size_t s) { return "the station " + excerpt(stations_[s].name); },
      controls_.warnings);
  const auto found =
      Sites(cloud_, sky(), places_of(stations_)).find(0, [&](std::size_t s, const Sounding& air) {
        const double nominal = air.nominal(air.pressure_at(stations_[s].given));
        return Sites::Pair{nominal, air.height(air.pressure(nominal))};
      });
  for (std::size_t s = 0; s < found.size(); ++s)
    std::tie(stations_[s].pressure, stations_[s].height) = std::pair(found[s][0], found[s][1]);
}

void RunState::add_station_files(const StationFiles& files) {
  refuse_once_begun("add_station_files");
  if (files.paths().empty()) return;
  station_log_.emplace(cloud_, wind_, stations_, files);
  outputs_.protect(files.paths());
  plan_steps();
}

// A station's value is a sum over the fluxes, whose weights are found by running the station back
// in time as a source. With levels, it emits into the two layers that its value is read from, a
// mass that equals the air's density. The reverse of an amount's transport is a ratio's.
void RunState::add_footprints(double duration) {
  const Levels& levels = tracers_.levels;
  if (duration > schedule_.final_time * (1 + 1e-9))
    fail("-footprint is {:g} s, but the run lasts {:g} s; raise -final_time", duration,
         schedule_.final_time);
  tracers_.footprints = true;
  // At each station: its air's density over its column's stretch, and the heights of the two
  // layers' three edges.
  Sites sites(cloud_, sky(), places_of(stations_));
  std::array<std::vector<Sites::Pair>, 3> found;
  for (std::size_t edge = 0; edge < found.size() && levels.has_pressure(); ++edge) {
    found[edge] = sites.find(0, [&](std::size_t s, const Sounding& air) {
      const double nominal = stations_[s].pressure;
      return Sites::Pair{
          air.density(air.pressure(nominal)) / air.stretch(),
          air.height(air.pressure(levels.edges()[levels_around(levels, nominal).below + edge]))};
    });
  }
  for (std::size_t s = 0; s < stations_.size(); ++s) {
    const Station& station = stations_[s];
    Sources sources{station.name};
    const LevelPair pair = levels_around(levels, station.pressure);
    for (std::size_t k = 0; k < levels.count(); ++k) {
      if (pair.weight_of(k) == 0) continue;
      Release& release =
          sources.releases.emplace_back(release_of(station.place, 0, duration, pair.weight_of(k)));
      if (!levels.has_pressure()) continue;
      release.rate *= found[0][s][0];
      release.pressure = levels.edges()[k];
      release.top = levels.edges()[k + 1];
      if (!sky().has_terrain()) continue;
      release.bottom_height = {Height::Kind::above_ground, found[k - pair.below][s][1]};
      release.top_height = {Height::Kind::above_ground,
                            (1 - 1e-6) * found[k - pair.below + 1][s][1]};
    }
    add_process(sources);
    tracers_.quantities[station.name].per_area = false;
  }
}

Recording RunState::recording() const {
  Recording wanted{.alone = tracers_.footprints};
  if (station_log_) wanted.stations = station_log_->recorded_places();
  wanted.layers = tracers_.footprints          ? 1
                  : outputs_.wants_integrals() ? tracers_.levels.count()
                                               : 0;
  wanted.grid = outputs_.grid_for_sums();
  return wanted;
}

Buffer<Parcel> RunState::checked_places(std::span<const Point> points,
                                        std::span<const double> pressures, double time) const {
  const Levels& levels = tracers_.levels;
  Buffer<Parcel> places;
  collectively(cloud_.comm(), [&] {
    if (pressures.size() != (levels.has_pressure() ? points.size() : 0)) {
      fail("{} pressures were given for {} points; give {}", pressures.size(), points.size(),
           levels.has_pressure() ? "one for each, in Pa" : "none in a run with no levels");
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Point x = points[i];
      if (!std::isnormal(norm(x)))
        fail("the point ({}, {}, {}) is no direction from the centre of the sphere", x.x, x.y, x.z);
      if (const std::string fault = data_of(cloud_.domain()).fault_of(normalised(x));
          !fault.empty())
        fail("the point at {} is {}", describe(normalised(x)), fault);
      if (levels.has_pressure() && !sky().has_terrain())
        check_in_air("a point", pressures[i], levels);
      places.push_back({normalised(x), levels.has_pressure() ? pressures[i] : 0, 0});
    }
  });
  if (!sky().has_terrain()) return places;
  std::vector<Point> units(places.size());
  std::ranges::transform(places, units.begin(), &Parcel::position);
  const std::vector<double> stretches = stretches_at(sky(), time, units);
  collectively(cloud_.comm(), [&] {
    for (std::size_t i = 0; i < places.size(); ++i) {
      const double ground = sky().pressure(levels.ground(), stretches[i]);
      check_in_air("the point at " + describe(units[i]), pressures[i],
                   Levels({ground * (1 + 1e-6), levels.top()}));
      places[i].pressure =
          std::min(sky().pressure(pressures[i], 1 / stretches[i]), levels.ground());
    }
  });
  return places;
}

std::vector<double> RunState::values_at(const std::string& name, std::span<const Point> points,
                                        std::span<const double> pressures) {
  start();
  std::size_t tracer = 0;
  collectively(cloud_.comm(), [&] { tracer = find_name("tracer", name, tracers_.names); });
  const Buffer<Parcel> places = checked_places(points, pressures, time());
  transport().refuse_if_failed();
  show();
  return transport().values_at_places(transport().view(tracers_.present), places)[tracer];
}

void RunState::trace(std::span<Point> points, std::span<double> pressures, double from, double to) {
  check_agreement(cloud_.comm(), {{"the time to trace from", from}, {"the time to trace to", to}});
  if (!(std::abs(to - from) <= 1e7 * schedule_.dt()))
    fail("paths from time {} to {} are too long to trace; give times near the run's", from, to);
  Buffer<Parcel> parcels = checked_places(points, pressures, from);

  std::vector<double> exits(parcels.size(), NAN);
  PathTracer(cloud_, wind_, schedule_.dt()).trace(parcels, from, to, exits);
  take_true_pressures(sky(), to, parcels);
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i] = parcels[i].position;
    if (!pressures.empty()) pressures[i] = parcels[i].pressure;
  }
}

}  // namespace spindrift
