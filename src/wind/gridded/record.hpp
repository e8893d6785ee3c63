#pragma once

#include <array>

#include "geometry/grid/grid.hpp"
#include "support/buffer.hpp"
#include "wind/gridded/window.hpp"
#include "wind/wind_model.hpp"

namespace spindrift {

/// The wind at one time within a window: level after level, and at each point x, y and z, and with
/// levels ω. Unlike the eastward and northward components, those are smooth over the poles.
using WindRecord = Buffer<float>;

/// The widest vector load reads so many numbers past the end of a record on one level.
inline constexpr std::size_t record_margin = 4;

/// Turns what a file gives of one level into that level of a record.
class LevelMaker {
 public:
  /// The arguments must outlive it. A point has `depth` numbers, and speeds are multiplied by
  /// `scale`.
  LevelMaker(const GridLines& lines, const PaddedGrid& grid, const GridWindow& window,
             std::size_t depth, double scale);

  /// `given` has the eastward wind at the window's rings, then the northward, and then ω if there
  /// is any. With a depth of 4 and no ω, the divergence takes its place. A file's pole rows play no
  /// part: many hold one u and v for all longitudes, which is no single vector.
  /// With `expansion`, the third part is no ω, and adds to the divergence.
  void make(std::span<const float> given, std::span<float> level, bool expansion = false) const;

 private:
  template <std::size_t Depth>
  void convert(std::span<const float> given, std::span<float> level) const;
  /// By centred differences. It is right only a cell or more inside the window.
  void find_divergence(std::span<float> level, bool added) const;
  void pad_poles(std::span<float> level, std::size_t component) const;

  const GridLines& lines_;
  const PaddedGrid& grid_;
  const GridWindow& window_;
  std::size_t depth_;
  double scale_;
  /// Of each longitude, times the scale.
  std::vector<float> cosines_;
  std::vector<float> sines_;
};

/// Replaces the divergence in a record by the ω that continuity asks for. Real winds leave a
/// remainder at the ground, which is spread evenly in pressure.
void integrate_divergence(std::span<const double> pressures, WindRecord& record);

/// Interpolates (1 - blend)·records[0] + blend·records[1] to n unit vectors, and makes the result
/// tangent.
void sample_records(const PaddedGrid& grid, const GridWindow& window,
                    std::array<const WindRecord*, 2> records, double blend, std::size_t n,
                    Components<const double> at, Components<double> velocity);

/// The same, and linear in pressure between the levels.
void sample_levels(const PaddedGrid& grid, const GridWindow& window,
                   std::span<const double> pressures, std::array<const WindRecord*, 2> records,
                   double blend, std::size_t n, Parcels<const double> at, Parcels<double> rates);

}  // namespace spindrift
