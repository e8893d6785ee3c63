#pragma once

#include <memory>
#include <span>

#include "geometry/air.hpp"
#include "geometry/atmosphere.hpp"

namespace spindrift {

/// A process that moves a tracer within each column, alike in all of them. It is exact in time for
/// a step of any length, keeps mass, and keeps a tracer from going negative.
class ColumnProcess {
 public:
  virtual ~ColumnProcess() = default;

  /// `levels` holds each level's value in every column. What reaches the ground is added to the
  /// column's entry in `fallen`, in kg/m² for a mixing ratio.
  virtual void apply(std::span<const std::span<double>> levels, double duration,
                     std::span<double> fallen) = 0;
};

/// A fall through a column that has heights of its own.
class LocalFall {
 public:
  virtual ~LocalFall() = default;
  /// Lets the value on each level fall by some metres. Returns what lands, as `fallen` has it.
  virtual double apply(std::span<double> column, const Sounding& air, double fall) = 0;
};
std::shared_ptr<LocalFall> make_local_fall(const Levels& levels);

/// A fall through the air at `speed` m/s.
std::shared_ptr<ColumnProcess> make_settling(const Levels& levels, const Atmosphere& atmosphere,
                                             double speed);

/// ∂q/∂t = (1/ρ) ∂(ρK ∂q/∂z)/∂z, with no flux through the ground or the top.
std::shared_ptr<ColumnProcess> make_vertical_diffusion(const Levels& levels,
                                                       const Atmosphere& atmosphere,
                                                       double diffusivity);

}  // namespace spindrift
