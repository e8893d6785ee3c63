#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "wind/wind_model.hpp"

namespace spindrift {

/// Some numbers that are linear in a wind, such as its divergence at fixed nodes. A wind from files
/// is linear in time between its records, so they are found at those alone, and then blended.
class BlendedSamples {
 public:
  using Sampler = std::function<std::vector<double>(double time)>;

  /// Records that are closer than two of the caller's steps are not worth it.
  explicit BlendedSamples(double dt = 0) : shortest_(2 * dt) {}

  /// What `sample` gives at a time, to the wind's rounding. It leaves any failure to `checks`, and
  /// this must not move until they are settled. Collective.
  std::vector<double> at(const WindModel& wind, double time, Tally& checks, const Sampler& sample);

 private:
  struct End {
    /// Absent until the values are known to be sound.
    std::optional<double> time;
    std::vector<double> values;
  };

  double shortest_;
  std::array<End, 2> ends_;
};

}  // namespace spindrift
