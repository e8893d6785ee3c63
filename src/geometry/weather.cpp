#include "geometry/weather.hpp"

#include "geometry/cloud_data.hpp"
#include "parallel/collective.hpp"

namespace spindrift {

Sky Sky::over(const Levels& levels) const {
  Sky sky = *this;
  if (!levels.has_pressure()) return sky;
  sky.ground = has_terrain() ? weather->nominal_ground : levels.ground();
  sky.top = has_terrain() ? weather->top : levels.top();
  return sky;
}

void Sounder::cover(std::span<const Point> points) {
  CapCover caps;
  for (const Point x : points) caps.add(x);
  cover(caps.caps());
}

void Sounder::prepare(double time, unsigned parts) {
  if (sky.has_terrain() && (parts & Weather::column) == Weather::column)
    cells_.assign(std::size_t{1} << cell_bits, {});
  if (sky.has(parts)) reader_->prepare(sky.backward ? 0 - time : time, parts & sky.weather->parts);
}

Weather::Reading Sounder::read(Point x, unsigned parts) const {
  Weather::Reading reading;
  if (sky.has(parts)) reader_->read(x, parts & sky.weather->parts, reading);
  return reading;
}

Sounding Sounder::at(Point x) const {
  if (!sky.has_terrain()) return {sky.atmosphere, sky.ground, sky.top, sky.ground};
  const Weather::Reading reading = read(x, Weather::column);
  Sounding sounding(sky.atmosphere, sky.ground, sky.top, reading.surface_pressure);
  if (sky.has(Weather::surface_height)) sounding.set_surface_height(reading.surface_height);
  if (sky.has(Weather::temperature)) sounding.set_temperatures(reading.temperatures);
  return sounding;
}

Sounder::Glance Sounder::sound_cell(std::uint64_t key, double nominal) const {
  const auto middle = [&](int shift) {
    return (static_cast<double>(key >> shift & 0x3FFFF) + 0.5) / cells_per_radian_ - 2;
  };
  const Sounding sounding = at(normalised({middle(46), middle(28), middle(10)}));
  const auto pressure = std::bit_cast<float>(
      (std::bit_cast<std::uint32_t>(static_cast<float>(nominal)) >> 19 << 19) | 1U << 18);
  return {static_cast<float>(sounding.stretch()),
          static_cast<float>(sounding.steepness(pressure) / pressure)};
}

void for_soundings(const Sky& sky, double time, std::span<const Point> points,
                   const std::function<void(std::size_t, const Sounding&)>& visit) {
  Sounder sounder(sky);
  if (sky.has_terrain()) sounder.cover(points);
  sounder.prepare(time, Weather::column);
  for (std::size_t i = 0; i < points.size(); ++i) visit(i, sounder.at(points[i]));
}

std::vector<double> stretches_at(const Sky& sky, double time, std::span<const Point> points) {
  Sounder sounder(sky);
  if (sky.has_terrain()) sounder.cover(points);
  sounder.prepare(time, Weather::ground);
  std::vector<double> stretches(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) stretches[i] = sounder.stretch(points[i]);
  return stretches;
}

void take_true_pressures(const Sky& sky, double time, std::span<Parcel> parcels) {
  if (!sky.has_terrain()) return;
  std::vector<Point> points(parcels.size());
  std::ranges::transform(parcels, points.begin(), &Parcel::position);
  const std::vector<double> stretches = stretches_at(sky, time, points);
  for (std::size_t i = 0; i < parcels.size(); ++i)
    parcels[i].pressure = sky.pressure(parcels[i].pressure, stretches[i]);
}

Sites::Sites(const Cloud& cloud, const Sky& sky, std::vector<Point> places)
    : comm_(cloud.comm()), places_(std::move(places)), sounder_(sky) {
  const Partition& partition = data_of(cloud).partition;
  std::vector<Point> points;
  for (std::size_t s = 0; s < places_.size(); ++s) {
    if (sky.has_terrain() && partition.owner(places_[s]) != partition.rank()) continue;
    own_.push_back(s);
    points.push_back(places_[s]);
  }
  if (sky.has_terrain()) sounder_.cover(points);
}

std::vector<Sites::Pair> Sites::find(
    double time, const std::function<Pair(std::size_t, const Sounding&)>& measure) {
  if (places_.empty()) return {};
  sounder_.prepare(time, Weather::column);
  std::vector<double> numbers(2 * places_.size());
  for (const std::size_t s : own_)
    std::ranges::copy(measure(s, sounder_.at(places_[s])), &numbers[2 * s]);
  if (sounder_.sky.has_terrain()) reduce_in_place(comm_, numbers, MPI_SUM);
  std::vector<Pair> found(places_.size());
  for (std::size_t s = 0; s < found.size(); ++s) found[s] = {numbers[2 * s], numbers[2 * s + 1]};
  return found;
}

}  // namespace spindrift
