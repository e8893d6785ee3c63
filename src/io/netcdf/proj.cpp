// The one source that calls PROJ.
#include "io/netcdf/proj.hpp"

#include <cmath>
#include <memory>

#include "geometry/sphere.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

#if SPINDRIFT_HAS_PROJ
#include <proj.h>
#endif

namespace spindrift::input {

#if SPINDRIFT_HAS_PROJ

std::vector<Point> unproject(const std::string& definition, std::span<const double> xs,
                             std::span<const double> ys, bool in_metres, const std::string& label) {
  const std::unique_ptr<PJ_CONTEXT, decltype(&proj_context_destroy)> context(proj_context_create(),
                                                                             proj_context_destroy);
  PJ_CONTEXT* const own = context.get();
  proj_log_level(own, PJ_LOG_NONE);
  // A file must not be able to make a run download anything.
  proj_context_set_enable_network(own, 0);
  proj_context_use_proj4_init_rules(own, 1);  // for the older form +init=epsg:N
  using Object = std::unique_ptr<PJ, decltype(&proj_destroy)>;
  const auto checked = [&](PJ* made) {
    if (made == nullptr)
      fail(
          "{} has the projection {}, which PROJ cannot use; mend it, or add longitudes and "
          "latitudes to the file",
          label, excerpt(definition));
    return Object(made, proj_destroy);
  };

  const bool bare =
      definition.find('=') != std::string::npos && definition.find('[') == std::string::npos;
  Object plane = checked(proj_create(own, (bare ? definition + " +type=crs" : definition).c_str()));
  if (proj_get_type(plane.get()) == PJ_TYPE_COMPOUND_CRS)
    plane = checked(proj_crs_get_sub_crs(own, plane.get(), 0));
  if (proj_get_type(plane.get()) == PJ_TYPE_BOUND_CRS)
    plane = checked(proj_get_source_crs(own, plane.get()));
  if (proj_get_type(plane.get()) != PJ_TYPE_PROJECTED_CRS) {
    fail(
        "{} is {}, which is no map projection; give a rotated grid CF's attributes, or add "
        "longitudes and latitudes to the file",
        label, excerpt(definition));
  }
  // Its own longitudes and latitudes need no change of datum, and so no file of corrections.
  const Object globe = checked(proj_crs_get_geodetic_crs(own, plane.get()));
  const Object exact =
      checked(proj_create_crs_to_crs_from_pj(own, plane.get(), globe.get(), nullptr, nullptr));
  const Object inverse = checked(proj_normalize_for_visualization(own, exact.get()));
  // In metres or radians. Some countries count in feet or grads, or from their own meridian.
  const auto unit_of = [&](const Object& system) {
    double size = 1;
    proj_cs_get_axis_info(own, checked(proj_crs_get_coordinate_system(own, system.get())).get(), 0,
                          nullptr, nullptr, nullptr, &size, nullptr, nullptr, nullptr);
    return size;
  };
  const double unit = in_metres ? unit_of(plane) : 1;
  const double angle = unit_of(globe);
  double meridian = 0;
  double meridian_unit = 1;
  proj_prime_meridian_get_parameters(own, checked(proj_get_prime_meridian(own, globe.get())).get(),
                                     &meridian, &meridian_unit, nullptr);

  std::vector<Point> points;
  for (const double y : ys) {
    for (const double x : xs) {
      const PJ_XY found =
          proj_trans(inverse.get(), PJ_FWD, proj_coord(x / unit, y / unit, 0, 0)).xy;
      points.push_back(
          std::isfinite(found.x)
              ? from_lon_lat(found.x * angle + meridian * meridian_unit, found.y * angle)
              : Point{NAN, NAN, NAN});
    }
  }
  return points;
}

#else

std::vector<Point> unproject(const std::string& /*definition*/, std::span<const double> /*xs*/,
                             std::span<const double> /*ys*/, bool /*in_metres*/,
                             const std::string& label) {
  fail(
      "{} is a map projection, and this build lacks PROJ; build with it, or add longitudes and "
      "latitudes to the file",
      label);
}

#endif

}  // namespace spindrift::input
