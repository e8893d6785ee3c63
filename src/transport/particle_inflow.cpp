// The particles of the air that enters a region. After a step, the cells that such air may have
// reached are filled with particles. Each is traced back, and is kept if it came from outside.
#include "transport/particle_transport.hpp"

namespace spindrift {

double ParticleTransport::outside_mass(std::size_t tracer) const {
  const CloudData& data = data_of(cloud_);
  const std::vector<Field>& outside = ledger_.accounts[tracer].outside;
  if (outside.empty() || !data.domain().is_open()) return 0;
  std::array<Sum, 2> sums;
  for (std::size_t k = 0; k < outside.size(); ++k) {
    for (std::size_t i = 0; i < data.points.size(); ++i) {
      if (data.depths[i] >= 0) continue;
      sums[0].add(ledger_.air.layers[k] * std::abs(outside[k].values()[i]));
      if (k == 0) sums[1].add(1);
    }
  }
  reduce_in_place(cloud_.comm(), sums);
  return 4 * pi * data.domain().share() * sums[0].value() / sums[1].value();
}

void ParticleTransport::let_in(std::span<Sum> entered, std::span<Sum> decayed, Tally& checks) {
  const CloudData& data = data_of(cloud_);
  const DomainData& domain = data.domain();
  const auto flows_in = [](const Account& account) { return !account.outside.empty(); };
  if (!domain.is_open() || std::ranges::none_of(ledger_.accounts, flows_in)) return;
  checks.settle();
  const double end = time_after(steps() + 1);
  const std::size_t n = data.points.size();
  if (!origins_) origins_.emplace(cloud_, wind_, dt_);
  if (!outside_reader_) outside_reader_.emplace(cloud_, PatchShape{2, 24, 5});

  Buffer<Parcel> origins = parcels_at(data.points, controls_.levels.pressures());
  origins_->trace(origins, end, time());
  std::vector<std::size_t> near;
  std::vector<Point> entries;
  for (std::size_t k = 0; k < origins.size(); ++k) {
    const Point x = origins[k].position;
    if (data.is_rim(k % n) || domain.is_deeper(x, 1.5 * data.spacing(k % n))) continue;
    near.push_back(k);
    entries.push_back(domain.is_within_edges(x)
                          ? x
                          : between(data.points[k % n], x, domain.crossing(data.points[k % n], x)));
  }

  for (std::size_t t = 0; t < species_.size(); ++t) {
    if (!flows_in(ledger_.accounts[t])) continue;
    const Samples values =
        values_at(*outside_reader_, views_of(ledger_.accounts[t].outside), {entries, true});
    CellSeeder::Masses masses(values.size(), std::vector<double>(n));
    for (std::size_t j = 0; j < near.size(); ++j) {
      const std::size_t level = near[j] / n;
      masses[level][near[j] % n] = ledger_.air.layers[level] *
                                   ledger_.air.columns(Measure::amount)[near[j] % n] *
                                   values[level][j];
    }
    Particles fresh;
    engine_->feeds.let_in(t, std::move(masses), steps(), end, fresh);
    Buffer<Parcel> back = places_of(fresh, controls_.levels.has_pressure());
    origins_->trace(back, end, time());
    for (std::size_t i = 0; i < fresh.size(); ++i) {
      Particle one = fresh[i];
      // A kick on the way back lets in the air that has diffused across the edge.
      const Point kick = std::sqrt(engine_->walk.variance(dt_)) * engine_->walk.unit_kick(~one.key);
      const Point origin = Walk::displaced(back[i].position, kick);
      if (domain.is_within_edges(origin)) continue;
      const double left =
          std::exp(-species_[t].decay_rate * dt_ * domain.crossing(one.position, origin));
      entered[t].add(one.mass);
      decayed[t].add((1 - left) * one.mass);
      one.mass *= left;
      particles_.push_back(one);
    }
  }
  followed_ = false;
}

}  // namespace spindrift
