// What a checkpoint holds of particles.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "parallel/stream.hpp"
#include "support/fail.hpp"
#include "transport/particle_transport.hpp"

namespace spindrift {
namespace {

/// A checkpoint has the particles in so many tables, so that a restart holds few of them twice.
constexpr std::size_t particle_tables = 8;
constexpr std::size_t particle_width = sizeof(Particle) / sizeof(double);

}  // namespace

SavedState ParticleTransport::state() {
  place_first_values();
  SavedState saved;
  saved.numbers["feeds"] = engine_->feeds.save();
  saved.add("edits", {static_cast<double>(edits_)});
  for (std::size_t k = 0; k < particle_tables; ++k) {
    const std::size_t begin = particles_.size() * k / particle_tables;
    const auto some =
        std::span(particles_).subspan(begin, particles_.size() * (k + 1) / particle_tables - begin);
    saved.tables[fmt::format("particles {}", k)] = {particle_width, {}, bytes_of(some)};
  }
  for (const auto& [name, heap] :
       {std::pair("deposit cells", &deposits_), {"integral cells", &integrals_}}) {
    if (!*heap) continue;
    const auto [west, east, south, north] = (*heap)->raster.grid().box();
    saved.add(name,
              {static_cast<double>((*heap)->raster.grid().divisions), west, east, south, north});
    saved.tables[name] = {Raster::width, (*heap)->raster.save()};
  }
  return saved;
}

void ParticleTransport::restore(SavedState& state, Tracers tracers, bool /*former*/) {
  first_fields_.reset();
  engine_->feeds.restore(state.numbers_of("feeds", 2, std::ssize(species_)));
  edits_ = std::llround(state.numbers_of("edits", 1, 1)[0]);
  for (std::size_t k = 0; k < particle_tables; ++k) {
    const std::vector<double> numbers =
        state.take_table(fmt::format("particles {}", k), particle_width);
    const std::size_t old = particles_.size();
    particles_.resize(old + numbers.size() / particle_width);
    if (!numbers.empty())
      std::memcpy(static_cast<void*>(&particles_[old]), numbers.data(),
                  numbers.size() * sizeof(double));
  }
  collectively(cloud_.comm(), [&] {
    for (const Particle& particle : particles_) {
      if (particle.tracer >= species_.size() || !(std::abs(norm(particle.position) - 1) < 1e-6))
        refuse_state("particles");
    }
  });
  for (const auto& [name, heap] :
       {std::pair("deposit cells", &deposits_), {"integral cells", &integrals_}}) {
    if (!*heap) continue;
    Raster& raster = (*heap)->raster;
    const std::vector<double>& was = state.numbers_of(name, 5, 1);
    const std::vector<double> rows = state.take_table(name, Raster::width);
    collectively(cloud_.comm(), [&] { raster.restore(rows, std::llround(was[0])); });
    const auto was_held = [&](const LonLatBox& box) {
      constexpr double slack = 1e-4;
      const auto [west, east, south, north] = box;
      return south > was[3] - slack && north < was[4] + slack &&
             (was[2] - was[1] >= 360 || (west > was[1] - slack && east < was[2] + slack));
    };
    // A grid is rounded out to whole cells, so it may reach where there is nothing to hold.
    const std::optional<LonLatBox> domain = box_of(cloud_.domain());
    if (!was_held(raster.grid().box()) && !(domain && was_held(*domain))) {
      warn(
          "the checkpoint has its deposits and integrals only within its own -output_region, so "
          "grids and pictures lack the earlier ones outside that; give the same region");
    }
  }
  // The air's density comes with the values, which are found again to the same bits.
  remember(tracers);
  stale_ = std::ranges::any_of(species_, &Species::swells);
  if (steps() > 0) update(tracers, false);
}

}  // namespace spindrift
