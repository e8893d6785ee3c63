#include <cmath>

#include "geometry/air.hpp"
#include "geometry/cloud_data.hpp"
#include "parallel/agreement.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"
#include "transport/transport.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

void check_levels(const Levels& levels, const Wind& wind) {
  const Levels air = wind.levels();
  if (!levels.has_pressure()) {
    if (air.has_pressure())
      fail(
          "the wind has levels, and the tracers have none; set Controls::levels, as to "
          "wind.levels()");
    return;
  }
  if (!air.has_pressure())
    fail("the tracers have levels, and the wind has none; use a wind with levels");
  if (model_of(wind).origin.has_terrain() && levels.ground() != air.ground())
    fail(
        "the wind has terrain, so the levels must have its ground, {:.6g} hPa; take "
        "wind.levels().ground()",
        air.ground() / 100);
  for (const double pressure : levels.pressures()) {
    if (pressure > air.ground() || pressure < air.top()) {
      fail("the level at {:.6g} hPa is outside the wind; keep between {:.6g} and {:.6g} hPa",
           pressure / 100, air.ground() / 100, air.top() / 100);
    }
  }
}

void refuse_levels(const std::string& scheme, const Levels& levels) {
  if (levels.has_pressure())
    fail("-scheme {} works on one level only; use -scheme sl or map with levels", scheme);
}

void check_controls(MPI_Comm comm, const Wind& wind, double dt, const Controls& controls) {
  collectively(comm, [&] { check_communicator(comm, model_of(wind).origin); });
  const WindTraits traits = model_of(wind).properties.traits;
  check_agreement(comm, {{"the step", dt},
                         {"the start time", controls.start_time},
                         {"whether the dissipation is given", controls.dissipation.has_value()},
                         {"the dissipation", controls.dissipation.value_or(0)},
                         {"the control `limiter`", controls.limiter},
                         {"the control `conserve`", controls.conserve},
                         {"the wind's trait `steady`", traits.steady},
                         {"the wind's trait `nondivergent`", traits.nondivergent},
                         {"the wind's trait `resolution`", traits.resolution},
                         {"the levels", fingerprint_of(controls.levels)},
                         {"the wind's levels", fingerprint_of(wind.levels())}});
  check_levels(controls.levels, wind);
  check_controls(dt, controls);
}

void check_domain(const Cloud& cloud, const Wind& wind) {
  const DomainData& known = data_of(wind.domain());
  if (wind.domain().is_globe()) return;
  bool strays = cloud.domain().is_globe() || data_of(cloud.domain()).land() != known.land();
  for (std::size_t i = 0; i < cloud.points().size() && !strays; ++i)
    strays = !cloud.is_rim(i) && !known.is_deeper(cloud.points()[i], -1e-5);
  if (global_any(cloud.comm(), strays))
    fail("the wind covers only {}; make the cloud for wind.domain(), or a part of that",
         known.describe());
}

void refuse_coasts(const std::string& scheme, const Domain& domain) {
  if (data_of(domain).land() != nullptr)
    fail("-scheme {} takes no coasts, and these currents have land; use -scheme sl or particles",
         scheme);
}

void check_controls(double dt, const Controls& controls) {
  if (!(dt > 0) || !std::isfinite(dt)) fail("the step is {}; it must be positive and finite", dt);
  const double dissipation = controls.dissipation.value_or(0);
  if (!(dissipation >= 0) || !std::isfinite(dissipation)) {
    fail("the dissipation is {}; it must be 0 or more, and 1 is the tuned strength", dissipation);
  }
  if (!std::isfinite(controls.start_time)) fail("the start time is {}", controls.start_time);
}

}  // namespace spindrift
