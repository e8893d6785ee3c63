#include "particles/cell_seeder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "geometry/position_hash.hpp"
#include "geometry/voronoi.hpp"
#include "parallel/route.hpp"
#include "particles/random.hpp"

namespace spindrift {
namespace {

/// A rank makes or weighs at most so many at once, to bound the memory.
constexpr std::size_t made_at_once = 1 << 15;

/// The share of a mass that `widen` gives away.
constexpr double given_away = 0.25;

/// The particles of one cell on one level.
struct Litter {
  std::size_t node;
  std::size_t level;
  std::int64_t count;
  /// What each weighs, before the shape and the total are applied.
  double mass;
  double blur;
};

/// Multiplies the masses by a shape, unless that leaves nothing; and then brings them to a total.
/// Collective.
void weigh(MPI_Comm comm, const DomainData& domain, std::span<Particle> particles,
           const CellSeeder::Shape& shape, double total) {
  for (std::size_t first = 0; shape && global_any(comm, first < particles.size());
       first += made_at_once) {
    const std::size_t begin = std::min(first, particles.size());
    const std::span<Particle> some =
        particles.subspan(begin, std::min(made_at_once, particles.size() - begin));
    std::vector<double> found = shape(some);
    for (std::size_t i = 0; i < some.size(); ++i) {
      if (!domain.contains(some[i].position)) some[i].mass = 0;
    }
    // A sign marks those that the shape misses, which keep their mass in case it misses all.
    for (std::size_t i = 0; i < some.size(); ++i) some[i].mass *= found[i] > 0 ? found[i] : -1;
  }
  std::array<Sum, 2> sums;
  for (const Particle& particle : particles) sums[particle.mass > 0 ? 0 : 1].add(particle.mass);
  reduce_in_place(comm, sums);
  const double scale = total / sums[sums[0].value() > 0 ? 0 : 1].value();
  for (Particle& particle : particles) particle.mass = std::max(particle.mass * scale, 0.0);
}

}  // namespace

CellSeeder::CellSeeder(Cloud cloud, Levels levels)
    : cloud_(std::move(cloud)), levels_(std::move(levels)), cells_(cloud_.points().size()) {
  for_each_cell(data_of(cloud_).nodes(), [&](std::size_t node, std::span<const Point> corners) {
    const Point x = cloud_.points()[node];
    cells_[node] = {wedges_.size(), wedges_.size() + corners.size()};
    double area = 0;
    for (std::size_t c = 0; c < corners.size(); ++c) {
      area += norm(cross(corners[c] - x, corners[(c + 1) % corners.size()] - x));
      wedges_.push_back({corners[c], area});
    }
    for (Wedge& wedge : std::span(wedges_).last(corners.size())) wedge.share /= area;
  });
}

Point CellSeeder::point_in(std::size_t node, double round, double out) const {
  const auto [first, end] = cells_[node];
  std::size_t w = first;
  while (w + 1 < end && wedges_[w].share <= round) ++w;
  const double before = w > first ? wedges_[w - 1].share : 0;
  const double part = (round - before) / (wedges_[w].share - before);
  const Point edge =
      (1 - part) * wedges_[w].corner + part * wedges_[w + 1 < end ? w + 1 : first].corner;
  return normalised((1 - std::sqrt(out)) * cloud_.points()[node] + std::sqrt(out) * edge);
}

Point CellSeeder::kept_inside(std::size_t node, Point x) const {
  const DomainData& domain = data_of(cloud_).domain();
  if (!domain.is_within_edges(x)) x = domain.nearest(normalised(2 * domain.nearest(x) - x));
  return domain.land() != nullptr ? domain.land()->bounce(cloud_.points()[node], x) : x;
}

void CellSeeder::widen(Masses& masses) {
  const std::span<const Point> points = cloud_.points();
  if (!around_) {
    const Search& nodes = data_of(cloud_).nodes();
    around_ = nodes.within(points, nodes.dozen_radii());
    halo_ = Halo(cloud_.comm(), static_cast<Index>(points.size()), around_->ghost_indices);
  }
  const std::span<const double> areas = cloud_.areas();
  std::vector<double> used(masses.size());
  for (std::size_t k = 0; k < masses.size(); ++k)
    used[k] = std::ranges::any_of(masses[k], [](double mass) { return mass > 0; }) ? 1 : 0;
  reduce_in_place(cloud_.comm(), used, MPI_MAX);
  for (std::size_t k = 0; k < masses.size(); ++k) {
    if (used[k] == 0) continue;
    std::vector<double>& level = masses[k];
    level.resize(points.size());
    for (std::size_t i = 0; i < level.size(); ++i) level[i] /= areas[i];
    const std::vector<double> known = halo_.with_ghosts(level);
    for (std::size_t i = 0; i < level.size(); ++i) {
      double most = 0;
      around_->for_row(i, points, [&](Index j, Point /*x*/) { most = std::max(most, known[j]); });
      level[i] = areas[i] * std::lerp(known[i], most, given_away);
    }
  }
}

void CellSeeder::seed(Masses masses, double total, const Order& order, Particles& particles) {
  const MPI_Comm comm = cloud_.comm();
  const std::span<const Point> points = cloud_.points();
  const std::span<const double> areas = cloud_.areas();
  for (std::vector<double>& level : masses) {
    for (double& mass : level) mass = std::max(mass, 0.0);
  }
  if (order.shape) widen(masses);
  Sum own;
  for (const std::vector<double>& level : masses) {
    for (const double mass : level) own.add(mass);
  }
  const double whole = global_sum(comm, own);

  // One random number rounds all the counts of a column, so that its total is as even as can be.
  std::vector<Litter> litters;
  std::int64_t made = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    double owed = unit_interval(random_bits(order.key, hash_of(points[i])));
    for (std::size_t k = 0; k < masses.size(); ++k) {
      const double share = masses[k].empty() ? 0 : masses[k][i] / whole;
      owed += share * order.count;
      if (owed < 1) continue;
      const double volume =
          areas[i] *
          (!levels_.has_pressure()
               ? 1
               : levels_.thickness(k) * (order.densities.empty() ? 1 : order.densities[i]));
      litters.push_back({i, k, static_cast<std::int64_t>(owed), order.shape ? volume / share : 1,
                         blur_for(std::sqrt(areas[i]), share * order.fellows)});
      made += litters.back().count;
      owed -= std::floor(owed);
    }
  }

  const std::size_t old = particles.size();
  const std::int64_t all = global_sum(comm, made);
  const int ranks = size_of(comm);
  std::int64_t number = sum_before(comm, made);
  std::int64_t j = 0;
  for (auto litter = litters.begin(); global_any(comm, litter != litters.end());) {
    Particles batch;
    std::vector<int> destinations;
    while (litter != litters.end() && batch.size() < made_at_once) {
      const auto [node, level, count, mass, blur] = *litter;
      const std::uint64_t key = random_bits(random_bits(~order.key, hash_of(points[node])), level);
      const auto even = [&](int axis) {
        return even_coordinate(j, axis, unit_interval(random_bits(~key, axis)));
      };
      const double round =
          (static_cast<double>(j) + unit_interval(key)) / static_cast<double>(count);
      const double vertical = levels_.has_pressure()
                                  ? levels_.edges()[level] - even(1) * levels_.thickness(level)
                              : order.densities.empty() ? 1
                                                        : 1 / order.densities[node];
      const Point x = point_in(node, round, even(0));
      batch.push_back({order.shape ? x : kept_inside(node, x), vertical, mass,
                       std::lerp(order.from, order.to, 0.999999 * even(2)), random_bits(key, j),
                       order.tracer, static_cast<float>(blur)});
      destinations.push_back(sharer_of(number++, all, ranks));
      if (++j < count) continue;
      j = 0;
      ++litter;
    }
    const Route route(comm, destinations, batch, particles);
  }
  weigh(comm, data_of(cloud_).domain(), std::span(particles).subspan(old), order.shape, total);
}

}  // namespace spindrift
