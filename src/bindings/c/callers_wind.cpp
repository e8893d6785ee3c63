#include "bindings/c/callers_wind.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "geometry/sphere.hpp"
#include "support/fail.hpp"
#include "wind/wind_model.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bindings/c/callers_wind.cpp"
#include <hwy/foreach_target.h>

// After foreach_target.h, which compiles these once for each instruction set.
#include <hwy/contrib/math/math-inl.h>

#include "support/triple-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spindrift::HWY_NAMESPACE {
namespace {

/// atan2 in degrees, away from the origin. Highway 1.0 has only the function of one argument.
HWY_INLINE Pack angle_of(Pack y, Pack x) {
  const Pack rise = hn::Abs(y);
  const Pack run = hn::Abs(x);
  Pack angle = hn::Atan(Tag(), hn::Min(rise, run) / hn::Max(rise, run)) * all(1 / one_degree);
  angle = hn::IfThenElse(rise > run, all(90) - angle, angle);
  return hn::CopySign(hn::IfThenElse(x < all(0), all(180) - angle, angle), y);
}

/// Calls `many(i, points, distances from the axis)` for whole registers of points, and `one(i)` for
/// the rest and for any register that holds a pole.
template <class Many, class One>
HWY_INLINE void for_points(std::size_t n, Components<const double> at, Many many, One one) {
  std::size_t i = 0;
  for (; i + lanes <= n; i += lanes) {
    const Triple p = Triple::read(at, i);
    const Pack r = hn::Sqrt(hn::MulAdd(p.x, p.x, p.y * p.y));
    if (hn::AllTrue(Tag(), r > all(0))) {
      many(i, p, r);
    } else {
      for (int k = 0; k < lanes; ++k) one(i + k);
    }
  }
  for (; i < n; ++i) one(i);
}

/// The longitudes and latitudes of n points, in degrees.
void find_lon_lat(std::size_t n, Components<const double> at, double* lon, double* lat) {
  for_points(
      n, at,
      [&](std::size_t i, const Triple& p, Pack r) HWY_ATTR {
        store(lon + i, angle_of(p.y, p.x));
        store(lat + i, angle_of(p.z, r));
      },
      [&](std::size_t i) {
        lon[i] = longitude(at.get(i)) / one_degree;
        lat[i] = latitude(at.get(i)) / one_degree;
      });
}

/// The Cartesian vectors at n points that have these components, times `scale`.
void find_vectors(std::size_t n, Components<const double> at, const double* east,
                  const double* north, double scale, Components<double> vectors) {
  for_points(
      n, at,
      [&](std::size_t i, const Triple& p, Pack r) HWY_ATTR {
        const Pack u = load(east + i) * all(scale) / r;
        const Pack v = load(north + i) * all(scale);
        const Pack inward = v * p.z / r;
        Triple{hn::Neg(u * p.y + inward * p.x), u * p.x - inward * p.y, v * r}.write(vectors, i);
      },
      [&](std::size_t i) {
        const Tangents axes = tangents(at.get(i));
        vectors.set(i, scale * east[i] * axes.east + scale * north[i] * axes.north);
      });
}

}  // namespace
}  // namespace spindrift::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spindrift {

HWY_EXPORT(find_lon_lat);
HWY_EXPORT(find_vectors);

namespace {

/// Converts between our unit vectors and radians, and the caller's degrees and metres.
class CallbackWind : public WindModel {
 public:
  /// The batches are large, so that an interpreter's cost for each call is shared by many points.
  CallbackWind(const CallersWind& wind, const Levels& own_levels, double radius)
      : WindModel({.traits = wind.traits, .batch = 4096}, own_levels),
        wind_(wind),
        radius_(radius) {}

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    if (n == 0) return;
    // What the caller leaves unset is then refused as not finite.
    memory_.assign(6 * n, NAN);
    double* lon = memory_.data();
    double* lat = lon + n;
    double* pressure = lat + n;
    double* east = pressure + n;
    double* north = east + n;
    double* omega = north + n;
    HWY_DYNAMIC_DISPATCH(find_lon_lat)(n, at.across, lon, lat);
    for (std::size_t i = 0; i < n; ++i) pressure[i] = levels.has_pressure() ? at.pressure[i] : 0;
    const char* complaint = wind_.function(wind_.context, t, static_cast<std::int64_t>(n), lon, lat,
                                           pressure, east, north, omega);
    if (complaint != nullptr) fail("your wind failed at time {:.6g}: {}", t, complaint);
    check_speeds({east, n}, {north, n});
    HWY_DYNAMIC_DISPATCH(find_vectors)(n, at.across, east, north, 1 / radius_, rates.across);
    if (levels.has_pressure()) std::copy_n(omega, n, rates.pressure);
  }

 private:
  CallersWind wind_;
  double radius_;
  std::vector<double> memory_;
};

}  // namespace

void check_speeds(std::span<const double> east, std::span<const double> north) {
  constexpr double limit = 30e3;
  for (const std::span<const double> speeds : {east, north}) {
    const auto is_fill = [](double speed) {
      return std::abs(speed) > limit && std::isfinite(speed);
    };
    if (const auto found = std::ranges::find_if(speeds, is_fill); found != speeds.end()) {
      fail("your wind has {:g} m/s, over the limit of {:g}; if that marks a gap, fill it", *found,
           limit);
    }
  }
}

Wind wind_from_function(const CallersWind& wind, const Levels& levels, double radius) {
  return make_wind(std::make_shared<CallbackWind>(wind, levels, radius));
}

}  // namespace spindrift
#endif
