#pragma once

#include <span>
#include <vector>

#include "spindrift/geometry/levels.hpp"

namespace spindrift {

/// Converts a smooth profile between its values at the levels and its means over their layers.
/// The two differ where the profile bends. Neighbouring layers only exchange mass, so both have the
/// same total; and each conversion undoes the other, so a step between them stays as stable.
class LevelMeans {
 public:
  explicit LevelMeans(const Levels& levels);

  void to_means(std::span<double> column) const;
  /// Converts every column of a tracer, which is given level by level.
  void to_values(std::span<const std::span<double>> tracer) const;

 private:
  /// A layer's mean is its value, plus these shares of the excess of the levels below and above.
  std::vector<double> below_;
  std::vector<double> above_;
};

}  // namespace spindrift
