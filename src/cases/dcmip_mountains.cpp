// Test 1-3: a rigid rotation at constant height, on levels that follow ridges.

#include "cases/dcmip.hpp"
#include "geometry/sphere.hpp"
#include "wind/wind_model.hpp"

namespace spindrift::dcmip {
namespace {

constexpr Point summit{0, -1, 0};
constexpr double turn_rate = 2 * pi / deformation_period;
const Point axis{-std::sin(pi / 6), 0, std::cos(pi / 6)};

/// At an angle from the summit.
double ridge_pressure(double angle) {
  if (angle >= 0.75 * pi) return ground_pressure;
  return ground_pressure * std::exp(-1000 * (1 + std::cos(angle / 0.75)) *
                                    std::pow(std::cos(16 * angle), 2) / scale_height);
}

class Ridges : public Weather {
 public:
  Ridges() {
    parts = ground;
    nominal_ground = ground_pressure;
    top = levels().top();
  }
  std::unique_ptr<Reader> reader() const override { return std::make_unique<RidgeReader>(); }

 private:
  struct RidgeReader : Reader {
    void read(Point x, unsigned /*parts*/, Reading& reading) const override {
      reading.surface_pressure = ridge_pressure(geodesic(x, summit));
    }
  };
};

/// The true pressure is kept, so the nominal one less the top changes against the column's stretch.
class MountainWind : public WindModel {
 public:
  MountainWind() : WindModel({{.steady = true}}, dcmip::levels()), slopes_(entries + 2) {
    origin.radius = radius;
    origin.scale_height = scale_height;
    origin.weather = std::make_shared<Ridges>();
    const auto logarithm = [&](double angle) {
      return std::log(ridge_pressure(angle) - levels.top());
    };
    for (std::size_t k = 0; k < entries; ++k) {
      constexpr double step = 1e-5;
      const double angle = std::max(arc_of(2.0 * static_cast<double>(k) / entries), step);
      slopes_[k] =
          (logarithm(angle + step) - logarithm(angle - step)) / (2 * step * std::sin(angle));
    }
  }

  void evaluate(double /*t*/, std::size_t n, Parcels<const double> at,
                Parcels<double> rates) override {
    const double top = levels.top();
    for (std::size_t i = 0; i < n; ++i) {
      const Point x = at.across.get(i);
      const Point v = turn_rate * cross(axis, x);
      const double place = std::min(norm(x - summit) / 2, 1.0) * entries;
      const auto k = static_cast<std::size_t>(place);
      rates.across.set(i, v);
      rates.pressure[i] =
          (at.pressure[i] - top) * dot(v, summit) *
          (slopes_[k] + (place - static_cast<double>(k)) * (slopes_[k + 1] - slopes_[k]));
    }
  }

 private:
  /// The slope of the logarithm of the stretch over the sine of the angle, at even chords from the
  /// summit. The formula would take most of a run's time.
  static constexpr std::size_t entries = 1 << 14;
  std::vector<double> slopes_;
};

}  // namespace

Wind mountain_wind() { return make_wind(std::make_shared<MountainWind>()); }

Parcel mountain_start(Point x, double nominal, double time) {
  static const double top = levels().top();
  const double angle = -turn_rate * time;
  return {
      std::cos(angle) * x + std::sin(angle) * cross(axis, x) +
          (1 - std::cos(angle)) * dot(axis, x) * axis,
      top + (nominal - top) * (ridge_pressure(geodesic(x, summit)) - top) / (ground_pressure - top),
      0};
}

}  // namespace spindrift::dcmip
