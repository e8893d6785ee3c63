#pragma once

#include <functional>
#include <string>

#include "io/write/crop.hpp"
#include "io/write/grid_sampler.hpp"
#include "io/write/views.hpp"
#include "io/write/writer.hpp"
#include "plot/view.hpp"

namespace spindrift {

/// A frame's time for a title: "t = 2.5", "10 d 6 h", or that with the date.
std::string time_caption(double time, const WriterSettings& settings);

/// Such as "Ozone (ppb)", for a colour bar. Empty if only the tracer's name is known.
std::string quantity_caption(const std::string& tracer, const WriterSettings& settings);

/// The coasts if the sphere is the Earth, on the first rank. A picture is of use without them, so a
/// file that cannot be read is only a warning. Collective.
Coasts coasts_for(MPI_Comm comm, const WriterSettings& settings);

/// Turns the fields of a run into what a picture shows. Every function is collective.
class Scenes {
 public:
  Scenes(const Cloud& cloud, WriterSettings settings);

  /// Calls `take` with a view of each tracer in turn. Only the first rank's scenes hold values.
  void make(const Frame& frame, const View& view, const std::function<void(const Scene&)>& take);

 private:
  /// A scene with its words and colours. `samples` are this rank's share of the values to draw, and
  /// `nodes` those that they came from.
  Scene scene_of(const Frame& frame, const View& view, std::size_t tracer,
                 std::span<const double> samples, std::span<const double> nodes) const;
  Scene section(const Frame& frame, const View& view, std::size_t tracer);
  /// Takes a section's columns from their levels to even heights above the sea. Under the ground
  /// they are NaN.
  std::vector<double> on_heights(const Frame& frame, std::span<const Point> points,
                                 std::span<const double> columns, Section& cut) const;
  /// A view of a tracer that is given as means over cells.
  Scene scene_of_cells(const Frame& frame, const View& view, std::size_t tracer);
  /// The part of the world to show of a tracer: the region, or else around all that has been seen
  /// of it.
  std::optional<LonLatBox> frame_for(const Frame& frame, std::size_t tracer);
  /// The values that are worth showing are above this.
  double threshold(std::span<const double> values) const;

  Cloud cloud_;
  WriterSettings settings_;
  GridSampler sample_;
  Coasts coasts_;
  /// For each tracer; and its frame, as of one step.
  std::vector<Crop> crops_;
  std::vector<std::optional<LonLatBox>> frames_;
  std::int64_t framed_step_ = -1;
};

}  // namespace spindrift
