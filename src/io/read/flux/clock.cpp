#include "io/read/flux/clock.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/read/flux/part.hpp"
#include "io/read/spacing.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

Date date_at(double instant, Calendar calendar) {
  return date_of(std::llround(std::floor(instant / seconds_per_day)), calendar);
}

std::array<double, 2> month_of(int year, int month, Calendar calendar) {
  const std::int64_t day = day_number({year, month, 1}, calendar).value_or(0);
  return period_around(static_cast<double>(day) * seconds_per_day, 1, calendar);
}

}  // namespace

FluxClock::FluxClock(const FluxSeries& series, std::optional<RunDate> start)
    : series_(series), start_(start) {
  for (const FluxRecord& record : series.records)
    knots_.times.insert(knots_.times.end(), {record.begin, record.end});
}

bool FluxClock::has(double begin, double end) const {
  const std::vector<FluxRecord>& records = series_.records;
  const auto next =
      std::ranges::partition_point(records, [&](const FluxRecord& r) { return r.end <= begin; });
  if (next == records.end()) return false;
  // Instants are joined by straight lines.
  return next->begin < end || (next->begin == next->end && next != records.begin());
}

std::vector<FluxClock::Stretch> FluxClock::stretches(double from, double to) const {
  const double first = knots_.times.front();
  if (!start_ || !series_.calendar) return {{to - from, first + from, first + to}};
  const Calendar calendar = *series_.calendar;
  const int earliest = date_at(first, calendar).year;
  const int latest = date_at(knots_.times.back(), calendar).year;
  std::vector<Stretch> all;
  while (from < to) {
    // The margin keeps rounding from leaving `from` just short of the month that it starts.
    const double instant = start_->instant + from + 1e-3;
    const auto [opens, closes] = period_around(instant, 1, start_->calendar);
    const Date date = date_at(instant, start_->calendar);
    std::array<double, 2> month = month_of(date.year, date.month, calendar);
    std::optional<int> taken;
    const int nearest = std::clamp(date.year, earliest, latest);
    for (int k = 0; k <= 2 * (latest - earliest) && !has(month[0], month[1]); ++k) {
      const int year = nearest + (k % 2 == 1 ? -(k + 1) / 2 : k / 2);
      const std::array<double, 2> other = month_of(year, date.month, calendar);
      if (!has(other[0], other[1])) continue;
      month = other;
      taken = year;
    }
    const double stop = std::min(to, closes - start_->instant);
    const double stretch = (month[1] - month[0]) / (closes - opens);
    const auto own = [&, begun = opens - start_->instant](double t) {
      return month[0] + (t - begun) * stretch;
    };
    all.push_back(
        {(stop - from) * (series_.gives_totals ? stretch : 1), own(from), own(stop), taken});
    from = stop;
  }
  return all;
}

std::vector<std::pair<std::size_t, double>> FluxClock::weights(double from, double to) const {
  if (series_.records.size() == 1) return {{0, to - from}};
  std::vector<std::pair<std::size_t, double>> all;
  for (const Stretch& piece : stretches(from, to)) {
    // Dates have too few digits for a very short step.
    const double end = std::max(piece.end, piece.begin + 1e-3);
    for (const auto& [knot, weight] : knots_.integral_weights(piece.begin, end))
      all.emplace_back(knot / 2, weight * piece.length / (end - piece.begin));
  }
  return all;
}

std::vector<std::string> FluxClock::judge(double from, double to, const std::string& label) const {
  if (series_.records.size() == 1) return {};
  std::set<int> years;
  bool any = false;
  bool all = true;
  for (const Stretch& piece : stretches(from, to)) {
    if (piece.year && !series_.any_year) years.insert(*piece.year);
    any = any || has(piece.begin, piece.end);
    const double slack = std::min(1.0, (piece.end - piece.begin) / 2);
    all = all && has(piece.begin + slack, piece.begin + slack + 1e-3) &&
          has(piece.end - slack - 1e-3, piece.end - slack);
  }
  const std::string range =
      fmt::format("{} to {}", show_time(knots_.times.front(), series_.calendar),
                  show_time(knots_.times.back(), series_.calendar));
  if (!any && series_.by_calendar && start_) {
    fail(
        "the records of {}, within {}, do not cover the run's months in any year; add those, or "
        "change -start",
        label, range);
  }
  std::vector<std::string> doubts;
  if (!years.empty()) {
    doubts.push_back(
        fmt::format("{} lacks some or all of the run's dates, so the same dates of {} "
                    "are taken; for the run's own year, add its records",
                    label, fmt::join(years, " and ")));
  }
  if (!all) {
    doubts.push_back(
        fmt::format("the records of {}, from {}, do not cover the run, so the nearest "
                    "are held or joined; add records, or change -start or -final_time",
                    label, range));
  }
  if (!start_ && series_.by_calendar) {
    doubts.push_back(
        fmt::format("the run has no date, so it starts with the first record of {}; "
                    "set -start to choose another",
                    label));
  }
  return doubts;
}

}  // namespace spindrift::input
