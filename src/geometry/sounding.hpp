#pragma once

#include <algorithm>
#include <array>

#include "geometry/atmosphere.hpp"
#include "spindrift/geometry/levels.hpp"

namespace spindrift {

/// The air above one place at one time. It relates the *nominal* pressures of the levels and of
/// parcels to true ones, and those to heights above the ground. All are in Pa and metres.
class Sounding {
 public:
  /// Temperatures are held where the logarithm of the ground's pressure over the air's has these
  /// values.
  static constexpr std::array<float, 16> knots{0,    0.04F, 0.1F, 0.18F, 0.3F, 0.45F, 0.65F, 0.9F,
                                               1.2F, 1.5F,  1.9F, 2.4F,  3.2F, 4.5F,  7,     12};
  using Temperatures = std::array<float, knots.size()>;

  /// A column from the nominal `ground` to `top`, whose true ground is at `surface_pressure`. Its
  /// heights are the atmosphere's.
  Sounding(const Atmosphere& atmosphere, double ground, double top, double surface_pressure)
      : atmosphere_(atmosphere),
        nominal_ground_(ground),
        top_(top),
        ground_(surface_pressure),
        stretch_(surface_pressure == ground ? 1 : (surface_pressure - top) / (ground - top)) {}
  void set_surface_height(double height) { surface_height_ = height; }
  /// Takes the heights from these, in K.
  void set_temperatures(const Temperatures& temperatures);

  double ground() const { return ground_; }
  /// The column's air over that of a column with the nominal ground.
  double stretch() const { return stretch_; }
  /// Above the sea. With none given, a high pressure is more likely to be weather than a hollow.
  double surface_height() const {
    return std::isnan(surface_height_) ? std::max(atmosphere_.height(ground_), 0.0)
                                       : surface_height_;
  }

  double pressure(double nominal) const {
    return stretch_ == 1 ? nominal : top_ + (nominal - top_) * stretch_;
  }
  /// It is kept between the ground and the top.
  double nominal(double pressure) const {
    return std::clamp(stretch_ == 1 ? pressure : top_ + (pressure - top_) / stretch_, top_,
                      nominal_ground_);
  }

  double height(double pressure) const;
  /// The pressure at a height, which may be under the ground.
  double pressure_at(double height) const;
  double pressure_at(Height height) const;
  /// In kg/m³.
  double density(double pressure) const;
  /// The nominal Pa for each metre of a fall from a nominal pressure.
  double steepness(double nominal) const { return gravity * density(pressure(nominal)) / stretch_; }

 private:
  /// The knot at or below a logarithm, but never the last.
  static std::size_t knot_below(double logarithm);

  Atmosphere atmosphere_;
  double nominal_ground_;
  double top_;
  double ground_;
  double stretch_;
  double surface_height_ = NAN;
  /// Whether the lists hold.
  bool measured_ = false;
  Temperatures temperatures_{};
  Temperatures heights_{};
};

}  // namespace spindrift
