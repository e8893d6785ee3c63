// What time each record of a flux stands for.

#include <algorithm>
#include <cmath>

#include "io/read/flux/part.hpp"
#include "io/read/spacing.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace spindrift::input {
namespace {

using Period = AmountUnits::Period;
using Ends = std::array<double, 2>;

/// UDUNITS' year, for a flux that does not say which year it is of.
constexpr double mean_year = 365.242198781 * seconds_per_day;

/// Whether each record lies in a calendar month, or year, of its own, and some are in a row.
bool lie_apart(const FluxPart& part, int months) {
  const double least = (months == 1 ? 27.5 : 355) * seconds_per_day;
  bool in_a_row = false;
  for (std::size_t k = 1; part.calendar && k < part.records.size(); ++k) {
    const double before = part.records[k - 1].time;
    const double time = part.records[k].time;
    const double end = period_around(before, months, *part.calendar)[1];
    const double begin = period_around(time, months, *part.calendar)[0];
    if (time - before < least || begin < end) return false;
    in_a_row = in_a_row || begin == end;
  }
  return in_a_row;
}

/// The intervals of sums or means that have only stamps. A day's is that of its date. A shorter one
/// lies round a stamp that is midway between the clock's marks, and else ends there, as in a
/// model's output.
std::vector<Ends> guess_intervals(const FluxPart& part, Inventory& inventory) {
  if (part.records.size() == 1) {
    fail(
        "{0} is an amount, but nothing says over what time; state that, as in -emission_units "
        "'{1}/month' or '{1}/yr', or give its time bounds",
        part.label, printable(part.units));
  }
  double step = HUGE_VAL;
  for (std::size_t k = 1; k < part.records.size(); ++k) {
    const double gap = part.records[k].time - part.records[k - 1].time;
    if (gap > 0) step = std::min(step, gap);
  }
  if (!std::isfinite(step)) fail("all the records of {} have one time; mend them", part.label);
  const bool daily = step >= seconds_per_day;
  const bool centred = std::abs(std::remainder(part.records[0].time, step)) > 0.49 * step;
  const std::string reading = fmt::format("the {} {}", show_span(step),
                                          daily     ? "from the start of its date"
                                          : centred ? "round its time"
                                                    : "up to its time");
  if (part.records[0].period != Period::none && (daily || centred)) {
    inventory.note("each record for " + reading);
  } else {
    inventory.doubts.push_back(fmt::format(
        "{} has no time bounds, so each record is taken as that of {}; if not, add bounds, as with "
        "cdo settbounds",
        part.label, reading));
  }
  std::vector<Ends> all;
  for (const Stamped& record : part.records) {
    const double begin = daily ? std::floor(record.time / seconds_per_day) * seconds_per_day
                               : record.time - (centred ? step / 2 : step);
    all.push_back({begin, begin + step});
  }
  return all;
}

std::vector<Ends> intervals_of(const FluxPart& part, Inventory& inventory) {
  const int months = lie_apart(part, 1) ? 1 : lie_apart(part, 12) ? 12 : 0;
  const auto has_bounds = [](const Stamped& record) { return record.bounds.has_value(); };
  const bool bounded = std::ranges::all_of(part.records, has_bounds);
  if (!bounded && months > 0)
    inventory.note(
        fmt::format("each record for the {} of its date", months == 1 ? "month" : "year"));
  if (const Stamped& first = part.records[0]; !bounded && months == 0) {
    const std::size_t count = part.records.size();
    const bool days = count > 2 && part.records.back().time - first.time ==
                                       seconds_per_day * static_cast<double>(count - 1);
    if (first.period == Period::none || (first.is_mean && count > 1) || (first.per_day && days))
      return guess_intervals(part, inventory);
    if (count > 1) inventory.note("records as instants, with straight lines between");
  }
  std::vector<Ends> all;
  for (const Stamped& record : part.records) {
    Ends ends = record.bounds.value_or(Ends{record.time, record.time});
    if (!record.bounds && months > 0)
      ends = period_around(record.time, months, part.calendar.value());
    // Some files end a month on its last day, or a second before the next.
    const Ends month = part.calendar ? period_around(ends[0], 1, *part.calendar) : ends;
    const double lack = part.calendar ? period_around(ends[1], 1, *part.calendar)[1] - ends[1] : 0;
    if (ends[0] == month[0] && ends[1] - ends[0] > 26 * seconds_per_day && lack <= seconds_per_day)
      ends[1] += lack;
    all.push_back(ends);
  }
  return all;
}

/// The seconds in the period that a record's values are for.
double seconds_in(Period period, Ends ends, std::optional<Calendar> calendar) {
  const auto length = [](Ends of) { return of[1] - of[0]; };
  if (period == Period::none) return length(ends);
  if (period == Period::second) return 1;
  const double middle = (ends[0] + ends[1]) / 2;
  const double year = calendar ? length(period_around(middle, 12, *calendar)) : mean_year;
  if (period == Period::year) return year;
  const bool one_month = calendar && length(ends) < 45 * seconds_per_day;
  return one_month ? length(period_around(middle, 1, *calendar)) : year / 12;
}

void add_scaled(std::vector<FluxTerm>& terms, std::span<const FluxTerm> more, double scale) {
  for (const FluxTerm& term : more) terms.push_back({term.variable, term.key, scale * term.weight});
}

}  // namespace

std::array<double, 2> period_around(double instant, int months, Calendar calendar) {
  const Date date = date_of(std::llround(std::floor(instant / seconds_per_day)), calendar);
  const Date first{date.year, months == 1 ? date.month : 1, 1};
  const Date next =
      first.month + months > 12 ? Date{date.year + 1, 1, 1} : Date{date.year, date.month + 1, 1};
  const auto start = [&](Date day) {
    const std::optional<std::int64_t> number = day_number(day, calendar);
    if (!number)
      fail("the year {} is beyond the limit of {}; mend the dates", day.year, most_years);
    return static_cast<double>(*number) * seconds_per_day;
  };
  return {start(first), start(next)};
}

FluxSeries make_series(const FluxPart& part, Inventory& inventory) {
  const Period period = part.records[0].period;
  FluxSeries series{.calendar = part.calendar,
                    .any_year = part.any_year,
                    .gives_totals = period == Period::month || period == Period::none};
  const std::vector<Ends> intervals = intervals_of(part, inventory);
  std::vector<std::pair<Ends, const Stamped*>> sorted;
  for (std::size_t k = 0; k < intervals.size(); ++k)
    sorted.emplace_back(intervals[k], &part.records[k]);
  std::ranges::stable_sort(sorted, {}, [](const auto& item) { return item.first; });
  const bool all_instants = std::ranges::all_of(intervals, [](Ends e) { return e[0] == e[1]; });
  // A forecast's first record sums over no time.
  if (!all_instants || period == Period::none)
    std::erase_if(sorted, [](const auto& item) { return item.first[0] == item.first[1]; });
  if (sorted.empty()) fail("the records of {} sum over no time; give later ones", part.label);

  bool twice = false;
  for (std::size_t k = 0; k < sorted.size(); ++k) {
    const auto& [ends, stamped] = sorted[k];
    const auto rate = [&](std::size_t j) {
      return 1 / seconds_in(sorted[j].second->period, sorted[j].first, part.calendar);
    };
    const Ends before = sorted[k > 0 ? k - 1 : 0].first;
    twice = twice || (k > 0 && before == ends);
    if (k > 0 && ends[1] <= series.records.back().end) continue;
    FluxRecord record{ends[0], ends[1]};
    if (k > 0 && before[0] == ends[0] && before[1] < ends[1]) {
      // Both run from one start, as in a forecast, so the time between their ends has the rest.
      const double rest = ends[1] - before[1];
      add_scaled(record.terms, stamped->terms, rate(k) * (ends[1] - ends[0]) / rest);
      add_scaled(record.terms, sorted[k - 1].second->terms,
                 -rate(k - 1) * (before[1] - ends[0]) / rest);
      inventory.note("accumulated since each start");
    } else {
      add_scaled(record.terms, stamped->terms, rate(k));
    }
    if (k > 0) record.begin = std::max(record.begin, series.records.back().end);
    series.records.push_back(std::move(record));
  }
  if (twice) {
    inventory.doubts.push_back(part.label +
                               " has some times twice, and only the first of each "
                               "is taken; if they differ, keep one in the file");
  }
  series.by_calendar =
      part.calendar && sorted[0].first[1] - sorted[0].first[0] > 27 * seconds_per_day;
  return series;
}

}  // namespace spindrift::input
