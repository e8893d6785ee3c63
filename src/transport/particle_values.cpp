// What particles show: means over the cells of nodes and grids, values at points, and their noise.
#include <algorithm>
#include <bit>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "parallel/gathering.hpp"
#include "parallel/profile.hpp"
#include "transport/particle_transport.hpp"

namespace spindrift {
namespace {

/// Ranks smear so many particles between the times that they fetch nodes.
constexpr std::size_t round_of_smears = 1 << 15;

/// A frame has several uses for each smear. They are kept between those if they take little memory.
constexpr std::size_t most_smears_kept = 1 << 16;

/// The noise is estimated from at most so many particles of a tracer. Above this it earns a
/// warning.
constexpr std::int64_t sampled_for_noise = 4000;
constexpr double large_noise = 0.1;

/// The sum of a footprint times a broad flux has a noise of about 10% with so many particles.
constexpr std::int64_t few_for_a_footprint = 500;

/// Divides each level of a tracer by the air in it.
Samples as_values(Samples masses, std::span<const double> layers,
                  std::span<const double> stretches = {}) {
  for (std::size_t k = 0; k < masses.size(); ++k) {
    for (std::size_t i = 0; i < masses[k].size(); ++i)
      masses[k][i] /= layers[k] * (stretches.empty() ? 1 : stretches[i]);
  }
  return masses;
}

double density_from(double mass, double volume) {
  return mass > 0 && volume > 0 ? mass / volume : 1;
}

}  // namespace

int ParticleTransport::most_dots() const {
  return static_cast<int>(std::clamp<std::int64_t>(4'000'000 / count_, 2, Stipple::most_dots));
}

// With no diffusion a plume from a point is a line, so some width has to be given to it.
double ParticleTransport::least_width() const {
  if (engine_->walk.diffusivity > 0) return 0.05 * std::sqrt(engine_->walk.variance(dt_));
  const double wind = model_of(wind_).properties.quality.spacing;
  return std::min(wind > 0 ? wind : pi, data_of(cloud_).mean_spacing()) / 2;
}

void ParticleTransport::for_smears(const std::function<bool(const Particle&)>& chosen,
                                   const std::function<void(const Smear&)>& take,
                                   const std::function<void()>& pause) {
  const Event event("SpdSmear");
  place_first_values();
  WindModel& wind = model_of(wind_);
  const bool strained = engine_->walk.diffusivity > 0 && steps() > 0 && !wind.properties.collective;
  if (strained && !followed_) follow_particles();

  Smearer smearer(engine_->walk, strained ? &wind : nullptr, steps(), count_);
  if (particles_.size() <= most_smears_kept) smears_.resize(particles_.size());
  std::vector<const Particle*> batch;
  const auto send = [&] {
    for (const Smear& smear : smearer.of(batch)) {
      if (!smears_.empty()) smears_[smear.particle - particles_.data()] = smear;
      take(smear);
    }
    batch.clear();
  };
  for (std::size_t next = 0, more = 1; more > 0;) {
    Tally checks(cloud_.comm());
    checks.attempt([&] {
      for (std::size_t taken = 0; next < particles_.size() && taken < round_of_smears; ++next) {
        if (!chosen(particles_[next])) continue;
        ++taken;
        if (!smears_.empty() && smears_[next].particle != nullptr) {
          take(smears_[next]);
          continue;
        }
        batch.push_back(&particles_[next]);

        if (3 * batch.size() >= wind.properties.batch) send();
      }
      if (!batch.empty()) send();
    });
    checks.greatest(std::array{static_cast<double>(particles_.size() - next)},
                    [&](auto left) { more = static_cast<std::size_t>(left[0]); });
    checks.settle();
    if (pause) pause();
  }
}

void ParticleTransport::remember(Tracers tracers) {
  shown_.assign(tracers.size(), 0);
  for (std::size_t f = 0; f < tracers.fields.size(); ++f) {
    std::uint64_t hash = shown_[f / tracers.levels];
    for (const double value : tracers.fields[f].values())
      hash = std::rotl(hash, 23) * 0x9e3779b97f4a7c15 + std::bit_cast<std::uint64_t>(value);
    shown_[f / tracers.levels] = hash;
  }
}

// Where a wind on one level changes the air's density, that is the particles' mass over their
// volume.
void ParticleTransport::update(Tracers tracers, bool /*weighed*/) {
  if (!std::exchange(stale_, false)) return;
  const auto air_field = static_cast<std::uint32_t>(tracers.fields.size());
  Stipple stipple(data_of(cloud_).mean_spacing(), most_dots(), cloud_.domain(),
                  [&](const Dots& dots) { bins_.add(dots); });
  const auto lay = [&](Smear smear) {
    const std::uint32_t tracer = smear.particle->tracer;
    stipple.add(smear, tracer * tracers.levels + layer_at(controls_.levels, smear.pressure));
    smear.weight = smear.particle->mass;
    if (species_[tracer].swells) stipple.add(smear, air_field);
  };
  for_smears([](const Particle& /*any*/) { return true; }, lay,
             [&] {
               stipple.flush();
               bins_.settle();
             });
  for (Field& field : tracers.fields) std::ranges::fill(field.values(), 0);
  const std::span<const double> areas = ledger_.air.columns(Measure::amount);
  std::vector<double> masses(areas.size());
  std::vector<double> volumes(areas.size());
  bins_.deliver([&](std::size_t field, std::size_t node, double total) {
    if (field == air_field) return void(masses[node] = total);
    tracers.fields[field].values()[node] =
        total / (ledger_.air.layers[field % tracers.levels] * areas[node]);
    if (species_[field / tracers.levels].swells) volumes[node] += total;
  });
  remember(tracers);
  if (std::ranges::none_of(species_, &Species::swells)) return;
  for (std::size_t i = 0; i < masses.size(); ++i)
    masses[i] = std::log(density_from(masses[i], volumes[i]));
  ledger_.air.set_density(masses);
}

Samples ParticleTransport::means_in_air(const RegularGrid& grid, std::size_t tracer) {
  Raster raster(grid, controls_.levels.count());
  Stipple stipple(grid.spacing(), most_dots(), cloud_.domain(),
                  [&](const Dots& dots) { raster.add(dots); });
  for_smears(
      [&](const Particle& particle) { return particle.tracer == tracer; },
      [&](const Smear& smear) { stipple.add(smear, layer_at(controls_.levels, smear.pressure)); });
  stipple.flush();
  const Air& air = ledger_.air;
  return as_values(raster.means(cloud_.comm(), grid, 0, controls_.levels.count()), air.layers,
                   air.is_stretched() ? air.stretches_at(own_centres(cloud_.comm(), grid))
                                      : std::vector<double>());
}

Samples ParticleTransport::density_means(const RegularGrid& grid) {
  Raster raster(grid, 2);
  Stipple stipple(grid.spacing(), most_dots(), cloud_.domain(),
                  [&](const Dots& dots) { raster.add(dots); });
  for_smears([&](const Particle& particle) { return species_[particle.tracer].swells; },
             [&](Smear smear) {
               stipple.add(smear, 1);
               smear.weight = smear.particle->mass;
               stipple.add(smear, 0);
             });
  stipple.flush();
  Samples found = raster.means(cloud_.comm(), grid, 0, 2);
  std::ranges::transform(found[0], found[1], found[0].begin(), density_from);
  found.pop_back();
  return found;
}

CellSamplers ParticleTransport::cell_samplers() {
  const MPI_Comm comm = cloud_.comm();
  const Air& air = ledger_.air;
  CellSamplers cells{.tracers = std::bind_front(&ParticleTransport::means_in_air, this),
                     .density = [this](const RegularGrid& grid,
                                       std::size_t /*none*/) { return density_means(grid); },
                     .particles = count_ / std::max<std::int64_t>(std::ssize(species_), 1)};
  if (deposits_) {
    cells.deposit_divisions = deposits_->raster.grid().divisions;
    cells.deposits = [&raster = deposits_->raster, &air, comm](const RegularGrid& grid,
                                                               std::size_t tracer) {
      return as_values(raster.means(comm, grid, tracer, 1), std::array{air.radius * air.radius});
    };
  }
  if (integrals_) {
    cells.integral_divisions = integrals_->raster.grid().divisions;
    cells.integrals = [&raster = integrals_->raster, &air, comm, layers = recorder_.plan.layers](
                          const RegularGrid& grid, std::size_t tracer) {
      return as_values(raster.means(comm, grid, tracer * layers, layers), air.layers);
    };
  }
  return cells;
}

// Particles are shared by count, so every rank reads its own at all the points.
Samples ParticleTransport::sample(Tracers tracers, std::span<const Point> points) {
  const MPI_Comm comm = cloud_.comm();
  const Buffer<Point> all = Gathering(comm, points.size()).of(points);
  const std::size_t fields = tracers.fields.size();
  Samples found(fields, std::vector<double>(points.size()));
  if (all.empty()) return found;
  Gauges gauges({all.begin(), all.end()}, least_width(), cloud_.domain());
  std::vector<Sum> sums(all.size() * fields);
  for_smears([](const Particle& /*any*/) { return true; },
             [&](const Smear& smear) {
               const std::size_t field = smear.particle->tracer * tracers.levels +
                                         layer_at(controls_.levels, smear.pressure);
               for (const Gauges::Reading& reading : gauges.read(smear))
                 sums[reading.point * fields + field].add(reading.value);
             });
  reduce_in_place(comm, sums);
  const std::size_t first = sum_before(comm, std::ssize(points));
  const std::vector<double> stretches = ledger_.air.stretches_at(points);
  for (std::size_t f = 0; f < fields; ++f) {
    for (std::size_t i = 0; i < points.size(); ++i)
      found[f][i] =
          sums[(first + i) * fields + f].value() /
          (ledger_.air.layers[f % tracers.levels] * (stretches.empty() ? 1 : stretches[i]));
  }
  return found;
}

std::vector<Budget> ParticleTransport::budgets(Tracers tracers) {
  std::vector<Budget> all = Transport::budgets(tracers);
  // Two mixing ratios share one density in a cell, so their masses on the nodes are not exact.
  if (std::ranges::count(species_, true, &Species::swells) < 2 || first_fields_) return all;
  std::vector<Sum> masses(all.size());
  for (const Particle& particle : particles_) masses[particle.tracer].add(particle.mass);
  reduce_in_place(cloud_.comm(), masses);
  for (std::size_t t = 0; t < all.size(); ++t) all[t].final = masses[t].value();
  return all;
}

// Two halves of a sample differ by twice its noise, and their product is free of noise. All the
// particles have less than the sample, by the root of its share.
std::vector<double> ParticleTransport::estimate_noise(const RegularGrid& grid) {
  const MPI_Comm comm = cloud_.comm();
  std::vector<double> strides(species_.size());
  for (const Particle& particle : particles_) ++strides[particle.tracer];
  reduce_in_place(comm, strides, MPI_SUM);
  for (double& stride : strides) stride = std::max(std::ceil(stride / sampled_for_noise), 1.0);
  Raster raster(grid, 2 * species_.size());
  Stipple stipple(grid.spacing(), most_dots(), cloud_.domain(),
                  [&](const Dots& dots) { raster.add(dots); });
  for_smears(
      [&](const Particle& particle) {
        return (particle.key >> 1) % static_cast<std::uint64_t>(strides[particle.tracer]) == 0;
      },
      [&](const Smear& smear) {
        stipple.add(smear, 2 * smear.particle->tracer + smear.particle->key % 2);
      });
  stipple.flush();
  std::vector<Sum> sums(2 * species_.size());
  for (std::size_t t = 0; t < species_.size(); ++t) {
    raster.for_totals(comm, grid, 2 * t, 2, [&](std::int64_t cell, std::span<const double> halves) {
      const double area = grid.area(cell / grid.columns);
      sums[2 * t].add(std::pow(halves[0] - halves[1], 2) / area);
      sums[2 * t + 1].add(4 * halves[0] * halves[1] / area);
    });
  }
  reduce_in_place(comm, sums);
  std::vector<double> noise(species_.size());
  for (std::size_t t = 0; t < noise.size(); ++t) {
    if (sums[2 * t].value() > 0)
      noise[t] =
          std::min(std::sqrt(sums[2 * t].value() / sums[2 * t + 1].value() / strides[t]), 10.0);
  }
  return noise;
}

TransportFigures ParticleTransport::report() {
  place_first_values();
  const MPI_Comm comm = cloud_.comm();
  const RegularGrid grid = output_grid_.value_or(RegularGrid::over(
      std::llround(pi / data_of(cloud_).mean_spacing()), box_of(cloud_.domain())));
  const ParticleFigures figures{
      global_sum(comm, std::ssize(particles_)),
      std::llround(global_max(comm, static_cast<double>(particles_.size()))), estimate_noise(grid),
      grid.spacing() / one_degree};
  const auto worst = std::ranges::max_element(figures.noise);
  // A footprint is a sum over many steps, which has far less noise than the last has.
  const bool footprints = recorder_.plan.alone;
  if (worst != figures.noise.end() && *worst > large_noise && !footprints) {
    warn_of(worst - figures.noise.begin(),
            fmt::format("has a noise of about {:.0f}% in cells of {:.2g}°; for 5%, give -particles "
                        "{:.0f}, or use coarser cells",
                        100 * *worst, figures.cell,
                        std::stod(fmt::format(
                            "{:.1g}", static_cast<double>(count_) * std::pow(*worst / 0.05, 2)))));
  }
  if (footprints && count_ < few_for_a_footprint * std::ssize(species_))
    warn(fmt::format(
        "each footprint rests on {} particles, and is noisy; give -particles {} or more",
        count_ / std::ssize(species_), 4 * few_for_a_footprint * std::ssize(species_)));
  return {.halo_size = 0, .particles = figures};
}

}  // namespace spindrift
