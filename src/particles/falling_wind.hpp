#pragma once

#include "particles/air_column.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// The motion of what falls through a wind, so that a fall through shear is traced under the same
/// control of error. It goes on below the ground, in the wind that blows there and at a steady
/// rate; the depth then says when a particle landed. The wind itself must be prepared.
class FallingWind : public WindModel {
 public:
  /// The column and the sounder must outlive it. `speed` is in m/s.
  FallingWind(Wind wind, const AirColumn& column, const Sounder& sounder, double speed)
      : WindModel(model_of(wind).properties,
                  Levels({column.ground(), column.top()}, 1e12, column.top())),
        wind_(std::move(wind)),
        column_(column),
        sounder_(sounder),
        speed_(speed) {}

  void evaluate(double t, std::size_t n, Parcels<const double> at, Parcels<double> rates) override {
    pressures_.resize(n);
    for (std::size_t i = 0; i < n; ++i) pressures_[i] = std::min(at.pressure[i], column_.ground());
    model_of(wind_).evaluate(t, n, {at.across, pressures_.data()}, rates);
    for (std::size_t i = 0; i < n; ++i) {
      const bool aloft = at.pressure[i] < column_.ground();
      rates.pressure[i] = (aloft ? rates.pressure[i] : 0) +
                          speed_ * column_.steepness(pressures_[i], sounder_, at.across.get(i));
    }
  }

 private:
  Wind wind_;
  const AirColumn& column_;
  const Sounder& sounder_;
  double speed_;
  std::vector<double> pressures_;
};

}  // namespace spindrift
