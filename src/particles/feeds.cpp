#include "particles/feeds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "parallel/profile.hpp"
#include "particles/random.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Any mass on the nodes becomes at least about so many particles, so that it is never lost.
constexpr double fewest_seeded = 40;

/// Interpolation leaves ripples below zero. Up to this share of the mass, they are taken from the
/// rest.
constexpr double tolerated_ripples = 0.02;

double mass_until(const Release& release, double time) {
  return release.rate * std::clamp(time - release.start, 0.0, release.duration);
}

/// A point of a disc, for two numbers from 0 to 1. Equal areas of those give equal areas.
Point point_of_disc(Point centre, double radius, double round, double out) {
  const auto [east, north] = tangents(centre);
  const double arc = 2 * std::asin(std::sqrt(out) * std::sin(std::min(radius, pi) / 2));
  return std::cos(arc) * centre +
         std::sin(arc) * (std::cos(2 * pi * round) * east + std::sin(2 * pi * round) * north);
}

std::vector<double> densities_of(const Air& air) {
  std::vector<double> densities(air.cloud.points().size());
  for (std::size_t i = 0; i < densities.size(); ++i) densities[i] = air.density(i);
  return densities;
}

CellSeeder::Shape shape_of(const Air& air, const Emission* formula) {
  if (formula == nullptr) return {};
  return [&air, formula](std::span<const Particle> particles) {
    Buffer<Parcel> places = places_of(particles, air.levels.has_pressure());
    take_true_pressures(air.sky, air.time(), places);
    std::vector<double> rates;
    collectively(air.cloud.comm(), [&] {
      for (const Particle& particle : particles) {
        rates.push_back(
            formula->rate(particle.position, places[rates.size()].pressure, particle.birth));
        if (!std::isfinite(rates.back()))
          fail("the emission of {} is {} at {}; it must be finite", formula->tracer, rates.back(),
               describe(particle.position));
      }
    });
    return rates;
  };
}

}  // namespace

Feeds::Feeds(const Air& air, std::vector<Tracer> tracers, std::int64_t count, std::uint64_t seed,
             double final_time)
    : air_(air),
      tracers_(std::move(tracers)),
      seed_(scramble(seed)),
      final_time_(final_time),
      accounts_(tracers_.size()) {
  const auto fed = std::ranges::count_if(tracers_, [](const Tracer& tracer) {
    return tracer.first_mass != 0 || tracer.outside_mass != 0 || !tracer.emitters.empty();
  });
  allowance_ = static_cast<double>(count) / std::max(static_cast<double>(fed), 1.0);
}

double Feeds::foresee(Emitter& emitter) const {
  if (!emitter.releases().empty()) {
    // Releases that outlast the run keep their share, so that a restart can extend it unchanged.
    double within = 0;
    double whole = 0;
    for (const Release& release : emitter.releases()) {
      within += mass_until(release, final_time_);
      whole += mass_until(release, std::isfinite(release.duration) ? HUGE_VAL : final_time_);
    }
    return within > 0 && whole > 5 * within ? within : whole;
  }
  const int spans = emitter.formula() == nullptr || emitter.formula()->steady ? 1 : 8;
  Sum total;
  for (int k = 0; k < spans; ++k) {
    emitter.peek(final_time_ * k / spans, final_time_ * (k + 1) / spans,
                 [&](std::size_t level, std::span<const double> gains) {
                   const std::span<const double> areas = data_of(air_.cloud).shown_areas();
                   for (std::size_t i = 0; i < gains.size(); ++i)
                     total.add(air_.layers[level] * areas[i] * std::max(gains[i], 0.0));
                 });
  }
  return global_sum(air_.cloud.comm(), total);
}

void Feeds::plan() {
  if (std::exchange(planned_, true)) return;
  for (std::size_t t = 0; t < tracers_.size(); ++t) {
    if (accounts_[t].per_mass > 0) continue;
    double mass = std::max(std::abs(tracers_[t].first_mass), tracers_[t].outside_mass);
    for (const auto& emitter : tracers_[t].emitters) mass += foresee(*emitter);
    if (mass > 0) accounts_[t].per_mass = allowance_ / mass;
  }
}

void Feeds::seed(CellSeeder::Masses masses, CellSeeder::Order order, const char* what,
                 Particles& particles) {
  std::array<Sum, 2> sums;
  for (const std::vector<double>& level : masses) {
    for (const double mass : level) {
      if (mass != 0) sums[mass > 0 ? 0 : 1].add(mass);
    }
  }
  reduce_in_place(air_.cloud.comm(), sums);
  if (-sums[1].value() > tolerated_ripples * sums[0].value()) {
    fail("particles carry mass, but {} {} is below zero over {:.0f}% of its sum; use -scheme sl",
         what, tracers_[order.tracer].label,
         100 * sums[1].value() / (sums[1].value() - sums[0].value()));
  }
  sums[0].add(sums[1]);
  const double total = sums[0].value();
  if (total == 0) return;
  // A source that gives more than was foreseen gets heavier particles, and not ever more of them.
  Account& account = accounts_[order.tracer];
  account.seeded += total;
  const double per_mass = std::min(account.per_mass > 0 ? account.per_mass : HUGE_VAL,
                                   1.5 * allowance_ / account.seeded);
  order.count = std::max(per_mass * total, fewest_seeded);
  order.fellows = std::max(allowance_, order.count);
  if (!seeder_) seeder_.emplace(air_.cloud, air_.levels);
  seeder_->seed(std::move(masses), total, order, particles);
}

void Feeds::place(std::size_t tracer, std::span<const Field> values, Measure measure,
                  const CellSeeder::Shape& shape, double time, std::int64_t turn,
                  Particles& particles) {
  const Event event("SpdSources");
  plan();
  const std::span<const double> columns = air_.columns(measure);
  CellSeeder::Masses masses(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    for (std::size_t i = 0; i < columns.size(); ++i)
      masses[k].push_back(
          air_.cloud.is_rim(i) ? 0 : air_.layers[k] * columns[i] * values[k].values()[i]);
  }
  accounts_[tracer].seeded = 0;
  CellSeeder::Order order{static_cast<std::uint32_t>(tracer),
                          random_bits(random_bits(~seed_, tracer), turn),
                          0,
                          0,
                          time,
                          time,
                          shape};
  if (measure == Measure::ratio || air_.is_stretched()) order.densities = densities_of(air_);
  seed(std::move(masses), std::move(order), "the field of", particles);
}

// A step's particles leave at even times, and their heights and places come from an even sequence.
// The ranks make equal shares of them.
void Feeds::release(std::size_t tracer, std::span<const Release> releases, std::uint64_t key,
                    double from, double to, Particles& particles) const {
  const double per_mass = accounts_[tracer].per_mass;
  const auto made_by = [&](std::size_t r, double time) {
    return static_cast<std::int64_t>(per_mass * mass_until(releases[r], time) +
                                     even_coordinate(static_cast<std::int64_t>(r), 0, 0.5));
  };
  std::vector<std::int64_t> ends;
  std::int64_t all = 0;
  for (std::size_t r = 0; r < releases.size(); ++r) {
    if (mass_until(releases[r], to) > mass_until(releases[r], from))
      all += std::max<std::int64_t>(made_by(r, to) - made_by(r, from), 1);
    ends.push_back(all);
  }
  const Range share = even_share(air_.cloud.comm(), all);
  for (std::size_t r = 0; r < releases.size(); ++r) {
    const std::int64_t first = r > 0 ? ends[r - 1] : 0;
    if (first == ends[r]) continue;
    const Release& source = releases[r];
    const auto count = static_cast<double>(ends[r] - first);
    const double begin = std::max(from, source.start);
    const double end = std::min(to, source.start + source.duration);
    const double mass = (mass_until(source, to) - mass_until(source, from)) / count;
    const double radius = source.radius / air_.radius;
    const double blur = blur_for(
        radius / 2,
        per_mass * mass_until(source, std::isfinite(source.duration) ? HUGE_VAL : to) / (4 * pi));
    const Point centre = normalised(source.place);
    const std::uint64_t own = random_bits(key, r);
    for (std::int64_t number = std::max(first, share.begin); number < std::min(ends[r], share.end);
         ++number) {
      const std::int64_t j = number - first;
      const auto even = [&](int axis) {
        return even_coordinate(j, axis, unit_interval(random_bits(~own, axis)));
      };
      const double vertical = !air_.levels.has_pressure() ? 1
                              : source.top > 0 ? std::lerp(source.pressure, source.top, even(0))
                                               : source.pressure;
      const double birth = std::lerp(begin, end, (static_cast<double>(j) + 0.5) / count);
      // The key's last bit parts the particles into halves that are as even as the whole.
      const std::uint64_t halved = random_bits(own, j) << 1 | (own + j) % 2;
      Point place = radius > 0 ? point_of_disc(centre, radius, even(1), even(2)) : centre;
      if (const Land* land = data_of(air_.cloud).domain().land())
        place = land->bounce(centre, place);
      particles.push_back({place, vertical, mass, birth < to ? birth : begin, halved,
                           static_cast<std::uint32_t>(tracer), static_cast<float>(blur)});
    }
  }
}

void Feeds::emit(std::int64_t step, double from, double to, double finest, Particles& particles) {
  const Event event("SpdSources");
  plan();
  std::uint64_t key = random_bits(seed_, step);
  for (std::size_t t = 0; t < tracers_.size(); ++t) {
    for (const auto& emitter : tracers_[t].emitters) {
      if (!emitter->releases().empty()) {
        emitter->aim(from);
        release(t, emitter->releases(), key = scramble(key), from, to, particles);
        continue;
      }
      const double spans = emitter->formula() != nullptr
                               ? 1
                               : std::clamp(std::ceil((to - from) / finest - 1e-6), 1.0, 24.0);
      for (int k = 0; k < spans; ++k) {
        const double begin = std::lerp(from, to, k / spans);
        const double end = std::lerp(from, to, (k + 1) / spans);
        CellSeeder::Masses masses(air_.layers.size());
        const bool stretched = air_.is_stretched() && emitter->formula() != nullptr;
        emitter->emit(begin, end, [&](std::size_t level, std::span<const double> gains) {
          if (std::ranges::all_of(gains, [](double gain) { return gain == 0; })) return;
          const std::span<const double> areas = data_of(air_.cloud).shown_areas();
          masses[level].resize(gains.size());
          for (std::size_t i = 0; i < gains.size(); ++i)
            masses[level][i] +=
                air_.layers[level] * areas[i] * gains[i] * (stretched ? air_.stretch(i) : 1);
        });
        seed(std::move(masses),
             {static_cast<std::uint32_t>(t), key = scramble(key), 0, 0, begin, end,
              shape_of(air_, emitter->formula()),
              stretched ? densities_of(air_) : std::vector<double>()},
             "the emission of", particles);
      }
    }
  }
}

void Feeds::let_in(std::size_t tracer, CellSeeder::Masses masses, std::int64_t step, double time,
                   Particles& particles) {
  const Event event("SpdSources");
  plan();
  // These take the place of particles that leave, so they do not count against the allowance.
  const double seeded = std::exchange(accounts_[tracer].seeded, 0);
  seed(std::move(masses),
       {static_cast<std::uint32_t>(tracer), random_bits(random_bits(~seed_, ~tracer), step), 0, 0,
        time, time},
       "the inflow of", particles);
  accounts_[tracer].seeded = seeded;
}

std::vector<double> Feeds::save() const {
  std::vector<double> numbers;
  for (const Account& account : accounts_)
    numbers.insert(numbers.end(), {account.per_mass, account.seeded});
  return numbers;
}

void Feeds::restore(std::span<const double> numbers) {
  for (std::size_t t = 0; t < accounts_.size(); ++t)
    accounts_[t] = {numbers[2 * t], numbers[2 * t + 1]};
}

}  // namespace spindrift
