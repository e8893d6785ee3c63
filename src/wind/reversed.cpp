#include "wind/reversed.hpp"

#include <algorithm>

namespace spindrift {
namespace {

class ReversedWind : public WindModel {
 public:
  explicit ReversedWind(const Wind& wind)
      : WindModel(model_of(wind).properties, wind.levels()), wind_(wind), forward_(model_of(wind)) {
    origin = forward_.origin;
    origin.description += ", backward";
    origin.backward = true;
    origin.options["-backward"] = "true";
    // A test's exact solution is that of its wind going forward.
    origin.test_case.clear();
    origin.undamped = false;
  }

  std::vector<double> breaks(double t0, double t1) const override {
    std::vector<double> times = forward_.breaks(-t1, -t0);
    std::reverse(times.begin(), times.end());
    for (double& time : times) time = -time;
    return times;
  }
  void focus(std::span<const Point> points, double duration) override {
    forward_.focus(points, duration);
  }
  void prepare(double t0, double t1) override { forward_.prepare(-t1, -t0); }

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    forward_.evaluate(-t, n, at, rates);
    for (double* array : {rates.across.x, rates.across.y, rates.across.z, rates.pressure}) {
      for (std::size_t i = 0; i < n; ++i) array[i] = -array[i];
    }
  }

 private:
  /// It keeps `forward_` alive.
  Wind wind_;
  WindModel& forward_;
};

}  // namespace

Wind reversed(const Wind& wind) { return make_wind(std::make_shared<ReversedWind>(wind)); }

}  // namespace spindrift
