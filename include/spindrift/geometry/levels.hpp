#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace spindrift {

/// A pressure in Pa, or a length in metres above the ground or the sea.
struct Height {
  enum class Kind : std::uint8_t { pressure, above_ground, above_sea };
  Kind kind = Kind::pressure;
  double value = 0;
};

/// The pressures, in Pa and from the ground up, at which every node holds a value. A tracer on L
/// levels is L consecutive Fields, so field `tracer * L + level` belongs to that tracer and level.
///
/// With terrain these pressures are nominal. A column is stretched evenly between the top and its
/// own ground, and a level keeps its share of the way.
class Levels {
 public:
  /// A single level with no pressure, for transport on the sphere alone.
  Levels() = default;
  /// Each level stands for a layer that reaches halfway, in log p, to the next. The outer layers
  /// end at `ground` and `top`. Throws unless there are at least two, falling from ground to top.
  Levels(std::vector<double> pressures, double ground, double top);
  /// The same, with the ground and the top at the first and the last level.
  explicit Levels(const std::vector<double>& pressures);
  /// Layers equally thick in log p, with the levels at their middles.
  static Levels layers(std::size_t count, double ground, double top);

  /// False for the single level with no pressure, whose lists are empty.
  bool has_pressure() const { return !pressures_.empty(); }
  /// The number of Fields in a tracer: at least 1.
  std::size_t count() const { return has_pressure() ? pressures_.size() : 1; }
  std::span<const double> pressures() const { return pressures_; }
  /// Layer k lies between edges k and k + 1. The first is the ground, and the last the top.
  std::span<const double> edges() const { return edges_; }
  double ground() const { return edges_.at(0); }
  double top() const { return edges_.at(count()); }
  /// A layer's thickness in Pa.
  double thickness(std::size_t level) const { return edges_.at(level) - edges_.at(level + 1); }

  friend bool operator==(const Levels&, const Levels&) = default;

 private:
  std::vector<double> pressures_;
  std::vector<double> edges_;
};

}  // namespace spindrift
