#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "geometry/air.hpp"
#include "geometry/pattern.hpp"
#include "parallel/halo.hpp"
#include "particles/particle.hpp"

namespace spindrift {

/// Turns mass on the nodes into particles, which fill each node's Voronoi cell and layer evenly.
class CellSeeder {
 public:
  /// The mass at each node of each level. A level with none may be empty.
  using Masses = std::vector<std::vector<double>>;

  /// Gives the value, between the nodes, of what the masses were found from, at each particle.
  /// Collective.
  using Shape = std::function<std::vector<double>(std::span<const Particle>)>;

  struct Order {
    std::uint32_t tracer;
    /// All that is random in the particles follows from it.
    std::uint64_t key;
    /// About how many to make on all ranks, and how many of those the tracer has by the end.
    double count;
    double fellows;
    /// They are born evenly between these times.
    double from;
    double to;
    /// If set, the particles take on its detail within the cells.
    Shape shape{};
    /// If not empty, the density of the air at each node of a single level, or the stretch of its
    /// column.
    std::vector<double> densities{};
  };

  /// Collective.
  CellSeeder(Cloud cloud, Levels levels);

  /// Appends particles whose masses add up to `total`, to each rank an equal count. Masses below
  /// zero count as none. Collective.
  void seed(Masses masses, double total, const Order& order, Particles& particles);

 private:
  /// Gives a part of each mass to the cells around, in which a shape may be more than its nodes
  /// show. Collective.
  void widen(Masses& masses);
  /// The point of a cell for two numbers from 0 to 1. Equal areas of those give equal areas.
  Point point_in(std::size_t node, double round, double out) const;
  /// Mirrors a point of a cell that is not in the domain. With a shape, its particle is dropped
  /// instead.
  Point kept_inside(std::size_t node, Point x) const;

  Cloud cloud_;
  Levels levels_;
  /// A triangle between a node, a corner and the next; with the share of the cell's area up to its
  /// end.
  struct Wedge {
    Point corner;
    double share;
  };
  std::vector<Wedge> wedges_;
  /// Where each node's wedges begin and end.
  std::vector<std::pair<std::size_t, std::size_t>> cells_;
  std::optional<Pattern> around_;
  Halo halo_;
};

}  // namespace spindrift
