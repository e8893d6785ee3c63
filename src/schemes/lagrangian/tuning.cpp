#include "schemes/lagrangian/tuning.hpp"

#include <algorithm>
#include <cmath>

#include "approx/basis.hpp"
#include "geometry/cloud_data.hpp"
#include "operators/stencil_set.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Beyond this the kernel's power loses more to rounding than it gains.
constexpr int highest_patch_degree = 7;

/// The least spacing anywhere. Collective.
double finest_spacing(const Cloud& cloud) {
  const CloudData& data = data_of(cloud);
  double least = data.mean_spacing();
  for (std::size_t i = 0; i < data.separations.size(); ++i)
    least = std::min(least, data.spacing(i));
  return global_min(cloud.comm(), least);
}

}  // namespace

TrajectoryLimits limits_for(const Cloud& cloud, const Levels& levels, WindQuality wind) {
  const double spacing = finest_spacing(cloud);
  // A host's wind may be rough at the scale of the nodes. A tolerance that fell faster than their
  // spacing would then halve the steps ever more often.
  const double across = wind.spacing > 0 ? 0.01 * std::min(wind.spacing, spacing)
                        : wind.from_data ? std::min(1e-5, 2e-4 * spacing)
                                         : std::clamp(0.5 * std::pow(spacing, 4), 1e-13, 1e-6);
  if (!levels.has_pressure()) return {across};
  const auto count = static_cast<double>(levels.count());
  const double layer = std::log(levels.ground() / levels.top()) / count;
  if (wind.from_data) return {across, 0.003 * layer};
  // The depth of the air counts as half a circle, and the coarser direction sets the accuracy.
  const double angle = pi / count;
  const double tolerance = std::max(across, std::min(4 * std::pow(angle, 4), 3e-5));
  return {tolerance, tolerance * layer / angle};
}

double patch_damping(const Wind& wind, const Controls& controls) {
  return controls.dissipation.value_or(1) * (model_of(wind).is_rough() ? 8 : 1);
}

PatchShape patch_shape(const Kriging& kriging) {
  const int degree = kriging.degree.value_or(5);
  if (degree < 1 || degree > highest_patch_degree) {
    fail("degree {} is out of range for semi-Lagrangian patches: the limits are 1 and {}", degree,
         highest_patch_degree);
  }
  const int size = kriging.patch_size.value_or(52 + 3 * basis_size(degree));
  const int least = 2 * basis_size(degree) + 8;
  if (size < least || size > largest_stencil) {
    fail(
        "a patch of {} nodes is out of range: at degree {} the limits are {} and {}. A patch holds "
        "support²/4 nodes; change -support",
        size, degree, least, largest_stencil);
  }
  // A patch serves the middle fifth of its nodes, where it is nearly as good as a global spline.
  return {degree, size, size / 5.0};
}

}  // namespace spindrift
