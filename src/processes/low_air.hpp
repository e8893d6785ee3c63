#pragma once

#include <optional>

#include "geometry/weather.hpp"

namespace spindrift {

/// What the boundary layer, the ground and the rain do to one tracer, on nodes or on particles.
///
/// In a mixed layer of height h the eddy diffusivity is K = 0.4 u* z (1 - z/h), with u* = h/700 s.
/// So in the share s of the layer's air that lies below, it is `mixing_rate`·s(1 - s) for any h.
struct LowAir {
  static constexpr double mixing_rate = 0.4 / 700;
  /// The weather is looked at no less often than every so many seconds.
  static constexpr double longest_span = 1800;

  bool mixes = false;
  /// In metres. Without it, the height is the weather's.
  std::optional<double> mixing_height{};
  /// In m/s.
  double dry_speed = 0;
  double washout_rate = 0;
  double washout_power = 0;

  bool removes() const { return dry_speed > 0 || washout_rate > 0; }
  bool acts() const { return mixes || removes(); }

  /// The air that is mixed, and that the ground takes from: its height, and the nominal pressure at
  /// its top.
  struct Depth {
    double height;
    double top;
  };
  /// With no boundary layer that is the lowest layer, whose top is given.
  Depth depth(const Sounder& sounder, const Sounding& air, Point x, double lowest_top) const {
    if (!mixes) return {air.height(air.pressure(lowest_top)), lowest_top};
    const double height = mixing_height ? *mixing_height : sounder.mixing_height(x);
    return {height, air.nominal(air.pressure_at(height))};
  }
  /// For each second.
  double wet_rate(const Sounder& sounder, Point x) const {
    const double rain = washout_rate > 0 ? sounder.rain(x) : 0;
    return rain > 0 ? washout_rate * std::pow(rain, washout_power) : 0;
  }
};

}  // namespace spindrift
