#include "particles/random.hpp"

#include <unsupported/Eigen/SpecialFunctions>

namespace spindrift {

// Each entry stands for an equal share. The tails are then a little thin, so both are scaled to
// have the right variance.
Normals::Normals() {
  double line = 0;
  double plane = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const double share = (static_cast<double>(k) + 0.5) / size;
    quantiles_[k] = static_cast<float>(Eigen::numext::ndtri(share));
    radii_[k] = static_cast<float>(std::sqrt(-2 * std::log(1 - share)));
    line += quantiles_[k] * quantiles_[k];
    plane += radii_[k] * radii_[k];
  }
  for (float& value : quantiles_) value *= static_cast<float>(std::sqrt(size / line));
  for (float& value : radii_) value *= static_cast<float>(std::sqrt(2 * size / plane));
}

const Normals& normals() {
  static const Normals table;
  return table;
}

}  // namespace spindrift
