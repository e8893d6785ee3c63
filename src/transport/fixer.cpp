#include "transport/fixer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "parallel/collective.hpp"
#include "parallel/sum.hpp"

namespace spindrift {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

Interval local_range(std::span<const double> values) {
  // Four at a time, so that the comparisons overlap. A NaN or an infinity poisons the sum.
  std::array<double, 4> low{infinity, infinity, infinity, infinity};
  std::array<double, 4> high{-infinity, -infinity, -infinity, -infinity};
  std::array<double, 4> sum{};
  const auto take = [&](std::size_t k, double value) {
    low[k] = value < low[k] ? value : low[k];
    high[k] = value > high[k] ? value : high[k];
    sum[k] += value * 0;
  };
  std::size_t i = 0;
  for (; i + 4 <= values.size(); i += 4) {
    for (std::size_t k = 0; k < 4; ++k) take(k, values[i + k]);
  }
  for (; i < values.size(); ++i) take(0, values[i]);
  if (sum[0] + sum[1] + sum[2] + sum[3] != 0) return {-infinity, infinity};
  return {*std::min_element(low.begin(), low.end()), *std::max_element(high.begin(), high.end())};
}

/// Moves the values toward `low(i)` or `high(i)`, all by one share of the way, but no further.
/// Returns whether that restored the mass.
template <class Low, class High>
bool use_room(MPI_Comm comm, std::span<double> values, std::span<const double> weights, double mass,
              const Low& low, const High& high) {
  std::array<Sum, 3> sums;
  for (std::size_t i = 0; i < values.size(); ++i) {
    sums[0].add(weights[i] * values[i]);
    sums[1].add(weights[i] * (high(i) - values[i]));
    sums[2].add(weights[i] * (values[i] - low(i)));
  }
  reduce_in_place(comm, sums);
  const double missing = mass - sums[0].value();
  const double room = sums[missing > 0 ? 1 : 2].value();
  if (room <= 0) return missing == 0;
  const double share = std::min(std::abs(missing) / room, 1.0);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double goal = missing > 0 ? high(i) : low(i);
    values[i] = std::clamp(values[i] + share * (goal - values[i]), low(i), high(i));
  }
  return share < 1;
}

/// Spreads the missing mass in proportion to the width of the bounds, or evenly if they have none.
void spread(MPI_Comm comm, std::span<double> values, std::span<const double> weights, double mass,
            const Bounds& bounds) {
  std::array<Sum, 3> sums;
  for (std::size_t i = 0; i < values.size(); ++i) {
    sums[0].add(weights[i] * values[i]);
    sums[1].add(weights[i] * (bounds.high[i] - bounds.low[i]));
    sums[2].add(weights[i]);
  }
  reduce_in_place(comm, sums);
  const double missing = mass - sums[0].value();
  const bool varies = sums[1].value() > std::abs(missing) / 4;
  const double share = missing / sums[varies ? 1 : 2].value();
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] += varies ? share * (bounds.high[i] - bounds.low[i]) : share;
  }
}

}  // namespace

std::vector<Interval> ranges_of(const Cloud& cloud, std::span<const Field> fields) {
  std::vector<double> extremes;
  for (const Field& field : fields) {
    const bool ours = field.values().size() == cloud.points().size();
    const Interval range = ours ? local_range(field.values()) : Interval{-infinity, infinity};
    extremes.insert(extremes.end(), {-range.low, range.high});
  }
  reduce_in_place(cloud.comm(), extremes, MPI_MAX);
  std::vector<Interval> ranges(fields.size());
  for (std::size_t f = 0; f < fields.size(); ++f)
    ranges[f] = {-extremes[2 * f], extremes[2 * f + 1]};
  return ranges;
}

std::vector<double> integrals(MPI_Comm comm, std::span<const double> weights,
                              std::span<const Field> fields) {
  std::vector<Sum> sums;
  for (const Field& field : fields) {
    Sum sum;
    for (std::size_t i = 0; i < weights.size(); ++i) sum.add(weights[i] * field.values()[i]);
    sums.push_back(sum);
  }
  reduce_in_place(comm, sums);
  std::vector<double> totals(sums.size());
  std::transform(sums.begin(), sums.end(), totals.begin(), [](Sum sum) { return sum.value(); });
  return totals;
}

void clip(std::span<double> values, const Bounds& bounds) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = std::min(std::max(values[i], bounds.low[i]), bounds.high[i]);
  }
}

void restore_mass(MPI_Comm comm, std::span<double> values, std::span<const double> weights,
                  double mass, const Bounds& bounds, std::optional<Interval> range) {
  if (!range) return spread(comm, values, weights, mass, bounds);
  const Interval whole = *range;
  if (use_room(
          comm, values, weights, mass, [&](std::size_t i) { return bounds.low[i]; },
          [&](std::size_t i) { return bounds.high[i]; })) {
    return;
  }
  use_room(
      comm, values, weights, mass, [&](std::size_t /*i*/) { return whole.low; },
      [&](std::size_t /*i*/) { return whole.high; });
}

}  // namespace spindrift
