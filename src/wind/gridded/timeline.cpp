#include "wind/gridded/timeline.hpp"

#include <utility>

#include "support/fail.hpp"

namespace spindrift {

std::size_t Timeline::record(std::int64_t knot) const {
  const std::int64_t count = std::ssize(times);
  return (knot % count + count) % count;
}

double Timeline::time(std::int64_t knot) const {
  const std::size_t index = record(knot);
  const std::int64_t turns = (knot - static_cast<std::int64_t>(index)) / std::ssize(times);
  return turns == 0 ? times[index] : repeat(times[index], turns);
}

std::int64_t Timeline::knot_before(double t) const {
  if (!cyclic()) return std::upper_bound(times.begin() + 1, times.end(), t) - times.begin() - 1;
  // Years differ in length, so the period gives only a guess at the turn.
  const std::int64_t count = std::ssize(times);
  const double turns = std::floor((t - times[0]) / (time(count) - times[0]));
  constexpr double most_turns = 1e5;
  if (!(std::abs(turns) <= most_turns)) {
    fail(
        "the wind is needed {:g} cycles from its records, over the limit of {:g}; shorten "
        "-final_time, or choose a nearer -start",
        std::abs(turns), most_turns);
  }
  std::int64_t low = std::llround(turns) * count;
  while (time(low) > t) low -= count;
  while (time(low + count) <= t) low += count;
  for (std::int64_t high = low + count; high - low > 1;) {
    const std::int64_t middle = low + (high - low) / 2;
    (time(middle) <= t ? low : high) = middle;
  }
  return low;
}

std::int64_t Timeline::knot_after(double t) const {
  const std::int64_t knot = knot_before(t);
  const bool has_next = cyclic() || knot + 1 < std::ssize(times);
  return has_next && time(knot) < t - time_slack(t) ? knot + 1 : knot;
}

std::vector<double> Timeline::breaks(double t0, double t1) const {
  if (steady()) return {};
  if (t1 < t0) std::swap(t0, t1);
  std::vector<double> inside;
  const std::int64_t last = knot_before(t1);
  for (std::int64_t knot = knot_before(t0); knot <= last; ++knot) {
    const double t = time(knot);
    if (t > t0 && t < t1) inside.push_back(t);
  }
  return inside;
}

Timeline::Bracket Timeline::bracket(double t0, double t1) const {
  if (t1 < t0) std::swap(t0, t1);
  if (!steady() && !cyclic() &&
      (t0 < times[0] - time_slack(t0) || t1 > times.back() + time_slack(t1))) {
    fail(
        "the wind is needed from {:g} s to {:g} s, but its records go from {:g} s to {:g} s; "
        "shorten -final_time or add files",
        t0, t1, times[0], times.back());
  }
  // Choose records by the interval's midpoint, since rounding may push an end past a record.
  const double middle = (t0 + t1) / 2;
  const std::int64_t first = knot_before(middle);
  const bool has_next = cyclic() || first + 1 < std::ssize(times);
  const std::int64_t second = has_next && middle > time(first) ? first + 1 : first;
  return {{record(first), record(second)}, {time(first), time(second)}};
}

std::vector<std::pair<std::int64_t, double>> Timeline::integral_weights(double t0,
                                                                        double t1) const {
  std::vector<std::pair<std::int64_t, double>> weights;
  std::vector<double> stops = breaks(t0, t1);
  stops.push_back(t1);
  for (const double stop : stops) {
    const double middle = (t0 + stop) / 2;
    const double length = stop - std::exchange(t0, stop);
    const std::int64_t knot = knot_before(middle);
    const bool between = middle > time(knot) && (cyclic() || knot + 1 < std::ssize(times));
    const double share = between ? (middle - time(knot)) / (time(knot + 1) - time(knot)) : 0;
    if (length > 0) weights.emplace_back(knot, length * (1 - share));
    if (length * share > 0) weights.emplace_back(knot + 1, length * share);
  }
  return weights;
}

std::vector<std::size_t> Timeline::records_to_check(double begin, double end,
                                                    std::size_t points_each) const {
  constexpr std::size_t quick_points = 20'000'000;
  constexpr std::size_t cost_of_a_read = 20'000;
  const std::int64_t first = knot_before(begin);
  const std::int64_t last = std::min(knot_after(end), first + std::ssize(times) - 1);
  const bool all = (last - first) * (points_each + cost_of_a_read) <= quick_points;
  std::vector<std::size_t> records;
  for (std::int64_t knot = first; knot <= last; ++knot) {
    if (all || knot == first || knot == last) records.push_back(record(knot));
  }
  return records;
}

}  // namespace spindrift
