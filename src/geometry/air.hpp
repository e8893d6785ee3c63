#pragma once

#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "geometry/tracers.hpp"
#include "geometry/weather.hpp"
#include "parallel/sum.hpp"
#include "spindrift/geometry/levels.hpp"

namespace spindrift {

inline constexpr std::size_t most_levels = 1000;

/// A function of position and of pressure in Pa.
using LevelFunction = std::function<double(Point, double)>;

/// What a tracer's values measure, which says what they do when the air is compressed.
enum class Measure : std::uint8_t {
  /// A mixing ratio, which stays as it is along a trajectory.
  ratio,
  /// A mass for each m², or for each kg of a layer's usual air. It is compressed with the air, and
  /// so keeps its total in any wind.
  amount,
  /// The sum of a ratio that was there at the start, and an amount that sources have added.
  mixed,
};

/// The air at a cloud's nodes and levels, and every sum of mass over it.
///
/// With levels, a layer holds the air that its thickness in pressure stands for, times its column's
/// stretch if there is terrain. On a single level, a divergent wind changes the air's density,
/// which starts at 1.
class Air {
 public:
  /// `planet_radius` is in metres, or 1 for the unit sphere. Collective.
  Air(Cloud nodes, Levels own_levels, double planet_radius, const Sky& own_sky = {});

  /// A tracer's value at node i and level k is multiplied by columns(measure)[i] * layers[k] to
  /// give its mass. The first factor is an area on the unit sphere, times the stretch, or on one
  /// level the density for a ratio.
  std::span<const double> columns(Measure measure) const {
    return (measure == Measure::ratio || is_stretched()) && !dense_columns_.empty() ? dense_columns_
                                                                                    : cloud.areas();
  }
  /// Gives the air on a single level a density, by its logarithm.
  void set_density(std::span<const double> logarithms);
  double density(std::size_t node) const {
    return columns(Measure::ratio)[node] / cloud.areas()[node];
  }

  /// Whether the columns' masses differ with the ground.
  bool is_stretched() const { return stretched_; }
  /// Makes them all alike, as a footprint needs.
  void leave_unstretched() {
    stretched_ = false;
    dense_columns_.clear();
  }
  /// The air in a node's column, over that which the levels stand for.
  double stretch(std::size_t node) const { return stretched_ ? density(node) : 1; }
  /// The same at any of this rank's points. It is empty unless the columns are stretched.
  /// Collective.
  std::vector<double> stretches_at(std::span<const Point> points) const;
  /// The factor in that which keeps the globe's air at its first mass.
  double scale() const { return scale_; }
  /// Takes the ground to a time. Collective.
  void set_time(double time);
  double time() const { return time_; }
  /// Gives the air above the nodes at that time. Collective.
  Sounder& sounder() const;
  /// The pressure at a nominal one above a node.
  double pressure(std::size_t node, double nominal) const {
    return stretched_ ? sky.pressure(nominal, density(node) / scale_) : nominal;
  }

  /// This rank's part of the mass of a tracer in the domain, or of its absolute value.
  Sum own_mass(const FieldViews& tracer, Measure measure, bool absolute = false) const;
  /// Collective.
  double mass(const FieldViews& tracer, Measure measure, bool absolute = false) const {
    return global_sum(cloud.comm(), own_mass(tracer, measure, absolute));
  }

  /// The sum of the `layers`.
  double column() const { return std::accumulate(layers.begin(), layers.end(), 0.0); }

  const Cloud cloud;
  const Levels levels;
  const double radius;
  const Sky sky;
  /// The kg of air in each layer over a unit of area on the unit sphere. For a single level it is
  /// the m² in that unit.
  const std::vector<double> layers;

 private:
  /// Area times density; empty while the density is 1.
  std::vector<double> dense_columns_;
  std::shared_ptr<Sounder> sounder_;
  bool stretched_;
  double time_ = 0;
  double scale_ = 1;
  /// The sum of area times stretch at time 0.
  double first_air_ = 0;
};

/// Each layer's share of the air in a column.
std::vector<double> layer_shares(const Levels& levels);

/// Two levels in a row, and the weight of the upper, for a value between them.
struct LevelPair {
  std::size_t below = 0;
  double up = 0;

  double weight_of(std::size_t level) const {
    return level == below ? 1 - up : level == below + 1 ? up : 0;
  }
};

/// Linear in log p, so that it adds no extremes; and constant beyond the outer levels.
LevelPair levels_around(const Levels& levels, double pressure);

/// The layer that holds a pressure, or the nearest. It is 0 on a single level.
inline std::size_t layer_at(const Levels& levels, double pressure) {
  std::size_t layer = 0;
  for (std::size_t left = levels.count(); left > 1; left -= left / 2)
    layer += pressure < levels.edges()[layer + left / 2] ? left / 2 : 0;
  return layer;
}

/// Throws unless these can be a wind's levels and its planet's radius.
void check_air(const Levels& levels, double radius);

/// A number that tells one set of levels from another.
double fingerprint_of(const Levels& levels);

/// One tracer's part of a list that has an item for each tracer and level.
template <class List>
auto levels_of(List&& list, const Levels& levels, std::size_t tracer) {
  return std::span(list).subspan(tracer * levels.count(), levels.count());
}

}  // namespace spindrift
