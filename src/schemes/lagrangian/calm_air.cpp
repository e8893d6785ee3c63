#include "schemes/lagrangian/calm_air.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cloud_data.hpp"

namespace spindrift {
namespace {

/// On uneven nodes, air that moves this many spacings in a step is smoothed in full.
constexpr double far_enough = 0.3;

}  // namespace

double CalmAir::calmness(std::size_t k, std::size_t i) const {
  const CloudData& data = data_of(cloud);
  const Parcel& parcel = departures[k * data.points.size() + i];
  double way = parcel.distance / data.spacing(i);
  if (levels.has_pressure())
    way += std::abs(parcel.pressure - levels.pressures()[k]) / levels.thickness(k);
  return way >= far_enough || data.is_stencil_node[i] == 0 ? 0 : 1 - way / far_enough;
}

std::vector<std::size_t> CalmAir::nodes() const {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < cloud.points().size(); ++i) {
    bool calm = false;
    for (std::size_t k = 0; k < levels.count() && !calm; ++k) calm = calmness(k, i) > 0;
    if (calm) found.push_back(i);
  }
  return found;
}

std::vector<CalmAir::Residual> CalmAir::residuals(const Interpolator& interpolator,
                                                  const FieldViews& old) const {
  const std::vector<std::size_t> calm = nodes();
  std::vector<Point> points(calm.size());
  std::ranges::transform(calm, points.begin(), [&](std::size_t i) { return cloud.points()[i]; });
  const Interpolator::Result fit =
      interpolator.evaluate(old, {.points = points, .own_nodes = true});
  std::vector<Residual> found;
  for (std::size_t k = 0; k < levels.count(); ++k) {
    for (std::size_t j = 0; j < calm.size(); ++j) {
      const double share = calmness(k, calm[j]);
      for (std::size_t f = k; share > 0 && f < old.size(); f += levels.count())
        found.push_back({f, calm[j], share * (old[f][calm[j]] - fit.value(j, f))});
    }
  }
  return found;
}

}  // namespace spindrift
