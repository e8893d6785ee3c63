#include "wind/blended_samples.hpp"

#include <utility>

namespace spindrift {

std::vector<double> BlendedSamples::at(const WindModel& wind, double time, Tally& checks,
                                       const Sampler& sample) {
  const std::array<double, 2> times = wind.linear_span(time);
  if (times[1] - times[0] <= shortest_) return sample(time);
  if (ends_[1].time == times[0]) std::swap(ends_[0], ends_[1]);
  for (std::size_t k = 0; k < 2; ++k) {
    if (ends_[k].time == times[k]) continue;
    ends_[k].time.reset();
    ends_[k].values = sample(times[k]);
    checks.then([this, k, times] { ends_[k].time = times[k]; });
  }
  const double weight = (time - times[0]) / (times[1] - times[0]);
  std::vector<double> values = ends_[0].values;
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] += weight * (ends_[1].values[i] - values[i]);
  return values;
}

}  // namespace spindrift
