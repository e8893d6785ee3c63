#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "io/read/flux/inventory.hpp"
#include "wind/gridded/timeline.hpp"

namespace spindrift::input {

/// The date at a run's time 0.
struct RunDate {
  double instant = 0;
  Calendar calendar = Calendar::standard;
};

/// Matches a run's time to that of a flux, month by month, since their calendars may differ. A
/// month that the flux lacks is taken from the nearest year that has it. Without dates on both
/// sides, time 0 is that of the first record.
class FluxClock {
 public:
  /// `series` must outlive it.
  FluxClock(const FluxSeries& series, std::optional<RunDate> start);

  /// The integral between two of the run's times is the sum of these records times their weights.
  std::vector<std::pair<std::size_t, double>> weights(double from, double to) const;

  /// Texts for Warnings, about a run between two times. Throws if it has none of a flux's months.
  std::vector<std::string> judge(double from, double to, const std::string& label) const;

 private:
  /// A piece of the run, and the flux's times for it.
  struct Stretch {
    double length;
    double begin;
    double end;
    /// The year that it is taken from, if that is not its own.
    std::optional<int> year;
  };

  std::vector<Stretch> stretches(double from, double to) const;
  /// Whether the records have any of that time.
  bool has(double begin, double end) const;

  const FluxSeries& series_;
  std::optional<RunDate> start_;
  /// Each record has two knots, at the ends of its interval.
  Timeline knots_;
};

}  // namespace spindrift::input
