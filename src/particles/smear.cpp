#include "particles/smear.hpp"

#include <algorithm>
#include <cmath>

namespace spindrift {
namespace {

/// The span for so many particles in a wind of 1°. One strain has to stand for the whole span, and
/// that error grows as its square or faster; so it is shorter for more particles, and in a finer
/// wind.
constexpr double longest_span = 12 * 3600;
constexpr double usual_count = 5e4;

/// The span is also at most so many steps, and this share of a particle's life.
constexpr double most_steps_back = 24;
constexpr double most_steps_on_unit_sphere = 4;
constexpr double most_of_life = 0.25;

}  // namespace

std::vector<Strain> strains_at(WindModel& wind, double time, std::span<const Parcel> parcels,
                               std::span<const Tangents> near) {
  // The corners of a triangle, wide enough that a wind in single precision keeps its digits.
  const double cell = wind.properties.quality.spacing;
  const double radius = cell > 0 ? std::clamp(cell / 2, 2e-5, 1e-3) : 1e-3;
  constexpr double corners[3][2] = {
      {0, 1}, {-0.8660254037844386, -0.5}, {0.8660254037844386, -0.5}};
  const std::size_t n = parcels.size();
  Buffer<double> memory(24 * n);
  const auto at = Parcels<double>::packed(memory.data(), 3 * n);
  const auto rates = Parcels<double>::packed(memory.data() + 12 * n, 3 * n);
  std::vector<Tangents> axes(n);
  for (std::size_t i = 0; i < n; ++i) {
    const Point x = parcels[i].position;
    const Point east = near.empty() ? tangents(x).east : normalised(cross(near[i].north, x));
    axes[i] = {east, cross(x, east)};
    for (std::size_t c = 0; c < 3; ++c) {
      at.across.set(3 * i + c,
                    std::sqrt(1 - radius * radius) * parcels[i].position +
                        radius * (corners[c][0] * axes[i].east + corners[c][1] * axes[i].north));
      at.pressure[3 * i + c] = parcels[i].pressure;
    }
  }
  wind.evaluate(time, 3 * n, at.view(), rates);
  std::vector<Strain> strains(n);
  for (std::size_t i = 0; i < n; ++i) {
    Point eastward;
    Point northward;
    for (std::size_t c = 0; c < 3; ++c) {
      eastward = eastward + corners[c][0] / (1.5 * radius) * rates.across.get(3 * i + c);
      northward = northward + corners[c][1] / (1.5 * radius) * rates.across.get(3 * i + c);
    }
    if (!std::isfinite(dot(eastward, northward))) refuse_wind(parcels[i].position, time);
    strains[i] = {dot(eastward, axes[i].east), dot(northward, axes[i].east),
                  dot(eastward, axes[i].north), dot(northward, axes[i].north)};
  }
  return strains;
}

double Smearer::span_of(const Walk& walk, const WindModel& wind, std::int64_t count) {
  // A kick that a coast has mirrored cannot be taken back.
  if (walk.diffusivity == 0 || data_of(walk.domain).land() != nullptr) return 0;
  const double cell = wind.properties.quality.spacing;
  const double longest =
      !wind.origin.radius
          ? most_steps_on_unit_sphere * walk.dt
          : std::min(longest_span * (cell > 0 ? std::min(std::sqrt(cell / one_degree), 1.0) : 1),
                     most_steps_back * walk.dt);
  return longest * std::min(std::pow(usual_count / static_cast<double>(count), 1.0 / 6), 1.0);
}

Smearer::Smearer(const Walk& walk, WindModel* wind, std::int64_t step, std::int64_t count)
    : walk_(walk), wind_(wind), step_(step) {
  if (wind == nullptr) return;
  span_ = span_of(walk, *wind, count);
  // Only the last span between records is at hand.
  const double now = walk.time_of(step);
  then_ = std::max(now - upstream * span_, walk.start);
  const std::vector<double> breaks = wind->breaks(then_, now);
  if (!breaks.empty()) then_ = breaks.back();
  wind->prepare(then_, now);
}

Point Smearer::take_back(const Particle& particle) {
  const double now = walk_.time_of(step_);
  double left =
      std::min(span_, most_of_life * (now - particle.birth)) - walk_.undrawn(particle, step_);
  Point sum;
  for (std::int64_t past = step_ - 1; left > 0 && past >= 0; --past) {
    const double drawn = walk_.drawn(particle, past);
    if (drawn == 0) break;
    const double taken = std::min(left, drawn);
    left -= drawn;
    kicks_.push_back({(1 - std::sqrt(1 - taken / drawn)) * walk_.kick(particle, past), taken,
                      now - std::max(particle.birth, walk_.time_of(past))});
    sum = sum + kicks_.back().way;
  }
  return Walk::displaced(particle.position, -1 * sum);
}

std::vector<Strain> Smearer::strains_behind(std::span<Parcel> places,
                                            std::span<const double> times) const {
  const std::size_t n = places.size();
  if (wind_ == nullptr || kicks_.empty()) return std::vector<Strain>(n);
  Buffer<double> memory(8 * n);
  const auto at = Parcels<double>::packed(memory.data(), n);
  const auto rates = Parcels<double>::packed(memory.data() + 4 * n, n);
  for (std::size_t i = 0; i < n; ++i) {
    at.across.set(i, places[i].position);
    at.pressure[i] = places[i].pressure;
  }
  wind_->evaluate(walk_.time_of(step_), n, at.view(), rates);
  std::vector<Tangents> axes(n);
  for (std::size_t i = 0; i < n; ++i) {
    axes[i] = tangents(smears_[i].centre);
    places[i].position = normalised(places[i].position - times[i] * rates.across.get(i));
  }
  return strains_at(*wind_, then_, places, axes);
}

void Smearer::shape(Smear& smear, std::span<const Kick> kicks, Strain strain) const {
  const auto [east, north] = tangents(smear.centre);
  // The series below fails where the strain is great, so it is held to where it serves.
  const double stretch =
      kicks.empty() ? 0
                    : kicks.back().age * std::sqrt(strain.xx * strain.xx + strain.xy * strain.xy +
                                                   strain.yx * strain.yx + strain.yy * strain.yy);
  const double scale = stretch > 1.5 ? 1.5 / stretch : 1;
  const auto [a, b, c, d] = strain;
  // The covariance, as a duration.
  double xx = walk_.undrawn(*smear.particle, step_);
  double xy = 0;
  double yy = xx;
  Point back;
  for (const Kick& kick : kicks) {
    // exp(strain · t), to second order.
    const double t = scale * kick.age;
    const double half = t * t / 2;
    const Strain f{1 + a * t + (a * a + b * c) * half, b * t + b * (a + d) * half,
                   c * t + c * (a + d) * half, 1 + d * t + (d * d + b * c) * half};
    const double x = dot(kick.way, east);
    const double y = dot(kick.way, north);
    back = back + (f.xx * x + f.xy * y) * east + (f.yx * x + f.yy * y) * north;
    xx += kick.duration * (f.xx * f.xx + f.xy * f.xy);
    xy += kick.duration * (f.xx * f.yx + f.xy * f.yy);
    yy += kick.duration * (f.yx * f.yx + f.yy * f.yy);
  }
  if (xx == 0) return;
  smear.centre = Walk::displaced(smear.centre, -1 * back);
  const auto along = [&](Point v) { return v - dot(v, smear.centre) * smear.centre; };
  smear.first_axis = along(std::sqrt(walk_.variance(xx)) * (east + xy / xx * north));
  smear.second_axis = along(std::sqrt(walk_.variance(std::max(yy - xy * xy / xx, 0.0))) * north);
}

std::span<const Smear> Smearer::of(std::span<const Particle* const> particles) {
  const bool deep = walk_.column.ground() > 0;
  smears_.clear();
  for (const Particle* particle : particles) {
    Smear& smear =
        smears_.emplace_back(Smear{particle->position,
                                   {},
                                   {},
                                   deep ? particle->vertical : 0,
                                   deep ? particle->mass : particle->mass * particle->vertical,
                                   particle});
    if (walk_.column.mixes())
      smear.pressure =
          walk_.column.walk(smear.pressure, walk_.column.ground(), walk_.undrawn(*particle, step_),
                            random_bits(~particle->key, step_));
  }
  if (walk_.diffusivity == 0) return smears_;
  // The strain must not depend on the kicks that it acts on, or the plume would be shifted.
  kicks_.clear();
  std::vector<std::size_t> ends{0};
  std::vector<Parcel> places;
  std::vector<double> times;
  for (const Particle* particle : particles) {
    const double span = std::min(span_, most_of_life * (walk_.time_of(step_) - particle->birth));
    places.push_back({take_back(*particle), particle->vertical, 0});
    times.push_back(upstream * span);
    ends.push_back(kicks_.size());
  }
  const std::vector<Strain> strains = strains_behind(places, times);
  for (std::size_t i = 0; i < smears_.size(); ++i)
    shape(smears_[i], std::span(kicks_).subspan(ends[i], ends[i + 1] - ends[i]), strains[i]);
  return smears_;
}

}  // namespace spindrift
