#pragma once

#include "io/write/writer.hpp"

namespace spindrift {

/// The air in each column at a frame's time, as files need it with terrain or for values at the
/// ground. Every function is collective.
class FrameAir {
 public:
  /// The settings must outlive it.
  FrameAir(const Cloud& cloud, const WriterSettings& settings, const Frame& frame)
      : settings_(settings), comm_(cloud.comm()), time_(frame.time), scale_(frame.air_scale) {
    for (const std::vector<double>& values : at(cloud.points()))
      append_field(cloud, values, fields);
  }

  /// The same as the `fields`, at the centres of a grid's cells.
  CellSampler cells() const {
    return [this](const RegularGrid& grid, std::size_t field) {
      return Samples{std::move(at(own_centres(comm_, grid))[field])};
    };
  }
  /// The pressure at a nominal one, in a column of such a stretch.
  double pressure(double nominal, double stretch) const {
    return settings_.sky.pressure(nominal, stretch / scale_);
  }

  /// At the nodes: the stretch that masses have, and the density on the lowest level.
  std::vector<Field> fields;

 private:
  Samples at(std::span<const Point> points) const {
    Samples found(2, std::vector<double>(points.size()));
    for_soundings(settings_.sky, time_, points, [&](std::size_t i, const Sounding& air) {
      found[0][i] = scale_ * air.stretch();
      found[1][i] = air.density(air.pressure(settings_.levels.pressures()[0]));
    });
    return found;
  }

  const WriterSettings& settings_;
  MPI_Comm comm_;
  double time_;
  double scale_;
};

}  // namespace spindrift
