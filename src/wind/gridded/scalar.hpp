#pragma once

#include <memory>
#include <vector>

#include "geometry/weather.hpp"
#include "support/buffer.hpp"
#include "wind/gridded/source.hpp"
#include "wind/gridded/timeline.hpp"

namespace spindrift {

/// How the records of a scalar in a wind's files become its values.
struct ScalarRecipe {
  /// A source's record, and its weight.
  struct Term {
    std::size_t record;
    double factor;
  };
  /// If not empty, each record is the sum of two of the source's, as for rain that has accumulated.
  std::vector<std::array<Term, 2>> sums{};
  /// Whether each record holds from the one before it, and not only at its own time.
  bool stepped = false;
  /// It is added to every value; or they are logarithms.
  double offset = 0;
  bool logarithmic = false;
  /// From the ground up. A field on the ground has one, which means nothing.
  std::vector<LevelFormula> levels{{}};
};

/// A scalar on a wind's grid, through time. Values are laid out as a window's points are, level
/// after level, with nothing in the padding at the poles.
struct ScalarSeries {
  std::shared_ptr<RecordSource> source;
  Timeline timeline;
  ScalarRecipe recipe;

  /// Collective.
  void read(std::size_t record, const GridWindow& window, Buffer<float>& values) const;
  /// The nearest time that its records cover.
  double within(double time) const {
    return timeline.cyclic() ? time : std::clamp(time, timeline.times[0], timeline.times.back());
  }
  /// At that time. Collective.
  Buffer<float> at(double time, const GridWindow& window) const;
};

}  // namespace spindrift
