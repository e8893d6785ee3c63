#include "bindings/c/callers_wind.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "bindings/c/lon_lat.hpp"
#include "support/fail.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {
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
    to_lon_lat(n, at.across, lon, lat);
    for (std::size_t i = 0; i < n; ++i) pressure[i] = levels.has_pressure() ? at.pressure[i] : 0;
    const char* complaint = wind_.function(wind_.context, t, static_cast<std::int64_t>(n), lon, lat,
                                           pressure, east, north, omega);
    if (complaint != nullptr) fail("your wind failed at time {:.6g}: {}", t, complaint);
    from_east_north(n, at.across, east, north, 1 / radius_, rates.across);
    if (levels.has_pressure()) std::copy_n(omega, n, rates.pressure);
  }

 private:
  CallersWind wind_;
  double radius_;
  std::vector<double> memory_;
};

}  // namespace

Wind wind_from_function(const CallersWind& wind, const Levels& levels, double radius) {
  return make_wind(std::make_shared<CallbackWind>(wind, levels, radius));
}

}  // namespace spindrift
