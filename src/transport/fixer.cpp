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

/// Moves the values toward the ends of `limits(bounds, i)`, all by one share of the way, but no
/// further. Returns whether that restored the mass, of which so much was `missing`. It says how
/// much room it `had`.
template <class Limits>
bool use_room(MPI_Comm comm, std::span<const Layer> layers, double mass, const Limits& limits,
              double& missing, double* had = nullptr) {
  std::array<Sum, 3> sums;
  for (const auto& [values, bounds, weights, scale] : layers) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const auto [low, high] = limits(bounds, i);
      const double weight = scale * weights[i];
      sums[0].add(weight * values[i]);
      sums[1].add(weight * (high - values[i]));
      sums[2].add(weight * (values[i] - low));
    }
  }
  reduce_in_place(comm, sums);
  missing = mass - sums[0].value();
  const double room = sums[missing > 0 ? 1 : 2].value();
  if (had != nullptr) *had = std::max(room, 0.0);
  if (room <= 0) return missing == 0;
  const double share = std::min(std::abs(missing) / room, 1.0);
  for (const auto& [values, bounds, weights, scale] : layers) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const auto [low, high] = limits(bounds, i);
      const double goal = missing > 0 ? high : low;
      values[i] = std::clamp(values[i] + share * (goal - values[i]), low, high);
    }
  }
  return share < 1;
}

/// Spreads the missing mass in proportion to the width of the bounds, or evenly if they have none.
/// Returns that mass.
double spread(MPI_Comm comm, std::span<const Layer> layers, double mass) {
  std::array<Sum, 3> sums;
  for (const auto& [values, bounds, weights, scale] : layers) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double weight = scale * weights[i];
      sums[0].add(weight * values[i]);
      sums[1].add(weight * (bounds.high[i] - bounds.low[i]));
      sums[2].add(weight);
    }
  }
  reduce_in_place(comm, sums);
  const double missing = mass - sums[0].value();
  const bool varies = sums[1].value() > std::abs(missing) / 4;
  const double share = missing / sums[varies ? 1 : 2].value();
  for (const auto& [values, bounds, weights, scale] : layers) {
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] += varies ? share * (bounds.high[i] - bounds.low[i]) : share;
  }
  return missing;
}

}  // namespace

std::vector<Interval> ranges_of(const Cloud& cloud, std::span<const Field> fields,
                                std::size_t levels) {
  std::vector<Interval> ranges;
  Tally checks(cloud.comm());
  find_ranges(checks, cloud, fields, levels,
              [&](std::span<const Interval> found) { ranges.assign(found.begin(), found.end()); });
  checks.settle();
  return ranges;
}

void find_ranges(Tally& checks, const Cloud& cloud, std::span<const Field> fields,
                 std::size_t levels, std::function<void(std::span<const Interval>)> then) {
  std::vector<double> extremes(2 * (fields.size() / levels), -infinity);
  for (std::size_t f = 0; f < extremes.size() / 2 * levels; ++f) {
    const bool ours = fields[f].values().size() == cloud.points().size();
    const Interval range = ours ? local_range(fields[f].values()) : Interval{-infinity, infinity};
    double* ends = &extremes[2 * (f / levels)];
    ends[0] = std::max(ends[0], -range.low);
    ends[1] = std::max(ends[1], range.high);
  }
  checks.greatest(extremes, [take = std::move(then)](std::span<const double> most) {
    std::vector<Interval> ranges;
    for (std::size_t k = 0; k < most.size(); k += 2) ranges.push_back({-most[k], most[k + 1]});
    take(ranges);
  });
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

// The smoother is symmetric. So smoothing the shares of the room once more gives back just the mass
// that they stand for.
void clip_keeping_mass(std::span<const Layer> layers, std::span<const double> areas,
                       const Smoother& smoother) {
  // For each column and unit of area: the mass that was clipped off, and the room above and below.
  std::array<std::vector<double>, 3> sums;
  sums.fill(std::vector<double>(areas.size()));
  auto& [owed, above, below] = sums;
  for (const auto& [values, bounds, weights, scale] : layers) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double weight = scale * weights[i] / areas[i];
      const double value = std::min(std::max(values[i], bounds.low[i]), bounds.high[i]);
      owed[i] += weight * (std::exchange(values[i], value) - value);
      above[i] += weight * (bounds.high[i] - value);
      below[i] += weight * (value - bounds.low[i]);
    }
  }
  smoother.apply(sums);
  for (std::size_t i = 0; i < areas.size(); ++i) {
    above[i] = owed[i] > 0 ? owed[i] / std::max(above[i], owed[i]) : 0;
    below[i] = owed[i] < 0 ? -owed[i] / std::max(below[i], -owed[i]) : 0;
  }
  smoother.apply(std::span(sums).last(2));
  for (const auto& [values, bounds, weights, scale] : layers) {
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] += above[i] * (bounds.high[i] - values[i]) - below[i] * (values[i] - bounds.low[i]);
    clip(values, bounds);
  }
}

double restore_mass_within(MPI_Comm comm, std::span<const Layer> layers, const FieldViews& shares,
                           double mass, const Leeway& leeway) {
  double added = 0;
  for (const bool nearby : {true, false}) {
    std::vector<Bounds> rooms(layers.size());
    std::vector<Layer> narrowed;
    for (std::size_t k = 0; k < layers.size(); ++k) {
      const auto& [values, bounds, weights, scale] = layers[k];
      for (std::size_t i = 0; i < values.size(); ++i) {
        const double value = values[i];
        const double width =
            nearby ? bounds.high[i] - bounds.low[i] : std::abs(value - leeway.background);
        const Interval ends =
            nearby && leeway.limited ? Interval{bounds.low[i], bounds.high[i]} : leeway.range;
        rooms[k].low.push_back(value - shares[k][i] * std::clamp(value - ends.low, 0.0, width));
        rooms[k].high.push_back(value + shares[k][i] * std::clamp(ends.high - value, 0.0, width));
      }
      narrowed.push_back({values, rooms[k], weights, scale});
    }
    double missing = 0;
    double room = 0;
    const bool done = use_room(
        comm, narrowed, mass,
        [](const Bounds& own, std::size_t i) {
          return Interval{own.low[i], own.high[i]};
        },
        missing, &room);
    added += std::clamp(missing, -room, room);
    if (done) break;
  }
  return added;
}

double restore_mass(MPI_Comm comm, std::span<const Layer> layers, double mass,
                    std::optional<Interval> range) {
  if (!range) return spread(comm, layers, mass);
  const auto nearby = [](const Bounds& bounds, std::size_t i) {
    return Interval{bounds.low[i], bounds.high[i]};
  };
  const auto anywhere = [whole = *range](const Bounds& /*bounds*/, std::size_t /*i*/) {
    return whole;
  };
  double missing = 0;
  double rest = 0;
  if (!use_room(comm, layers, mass, nearby, missing)) use_room(comm, layers, mass, anywhere, rest);
  return missing;
}

}  // namespace spindrift
