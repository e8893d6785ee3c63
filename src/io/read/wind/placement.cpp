#include "io/read/wind/placement.hpp"

#include <algorithm>

#include "io/read/spacing.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

/// A mean stands for all of its interval, so the first and the last are held up to their bounds.
void hold_means(Catalogue& catalogue, double earliest, double latest) {
  for (Catalogue::Component& component : catalogue.components) {
    std::vector<Slice>& slices = component.slices;
    if (Slice first = slices.front(); first.time.span > 0 && earliest < first.time.seconds) {
      first.time.seconds -= first.time.span / 2;
      slices.insert(slices.begin(), first);
    }
    if (Slice last = slices.back(); last.time.span > 0 && latest > last.time.seconds) {
      last.time.seconds += last.time.span / 2;
      slices.push_back(last);
    }
  }
}

bool are_twelve_months(std::span<const double> times) {
  const auto is_no_month = [](double a, double b) {
    return std::abs((b - a) / seconds_per_day - 30) > 3;
  };
  return times.size() == 12 && std::ranges::adjacent_find(times, is_no_month) == times.end();
}

/// Timeline::repeat, for records at these instants.
std::function<double(double, std::int64_t)> cycle_of(std::span<const double> times,
                                                     std::optional<Calendar> calendar,
                                                     double start) {
  if (calendar && are_twelve_months(times)) {
    return [=](double time, std::int64_t turns) {
      return add_months(start + time, 12 * static_cast<double>(turns), *calendar) - start;
    };
  }
  const auto count = static_cast<double>(times.size());
  const double period = (times.back() - times[0]) * count / (count - 1);
  return
      [=](double time, std::int64_t turns) { return time + static_cast<double>(turns) * period; };
}

void check_inside(std::span<const double> times, double start, const Catalogue& catalogue,
                  const WindSettings& settings) {
  const bool back = settings.backward;
  const double ahead = back ? start - times[0] : times.back() - start;
  const double behind = back ? times.back() - start : start - times[0];
  if (ahead <= 0 || behind < -time_slack(0)) {
    fail("-start {} is outside the wind's records; choose a time from {}{} to {}{}", settings.start,
         back ? "after " : "", show_time(times[0], catalogue.calendar), back ? "" : "before ",
         show_time(times.back(), catalogue.calendar));
  }
  const double duration = settings.duration.value_or(0);
  if (duration > ahead + time_slack(duration)) {
    fail(
        "the run lasts {}, but the wind's {} record is {} {} the start; shorten -final_time, add "
        "files, repeat the records with -wind_cycle, or hold one with -wind_record",
        show_span(duration), back ? "first" : "last", show_span(ahead), back ? "before" : "after");
  }
}

/// Warns of the longest gap among `times` that the run enters.
void doubt_gaps(const std::string& what, std::span<const double> times, double start,
                const RunPlacement& run, Catalogue& catalogue) {
  const std::int64_t first = run.timeline.knot_before(run.begin);
  const std::int64_t last = run.timeline.knot_after(run.end);
  std::vector<std::size_t> gaps = find_gaps(times);
  std::erase_if(gaps, [&](std::size_t k) {
    if (run.timeline.cyclic())
      return static_cast<std::int64_t>(run.timeline.record(static_cast<std::int64_t>(k) - first)) >=
             last - first;
    return times[k] - start >= run.end - time_slack(run.end) ||
           times[k + 1] - start <= run.begin + time_slack(run.begin);
  });
  if (gaps.empty()) return;
  const std::size_t longest =
      std::ranges::max(gaps, {}, [&](std::size_t k) { return times[k + 1] - times[k]; });
  catalogue.doubts.push_back(
      fmt::format("{} has a gap of {}{}, which is bridged by a straight line in time; add "
                  "the missing records",
                  what, describe_gap(times, longest, catalogue.calendar),
                  gaps.size() > 1 ? fmt::format(", the longest of {}", gaps.size()) : ""));
}

}  // namespace

double parse_start(const std::string& text, Calendar calendar) {
  if (const std::optional<double> start = parse_instant(text, calendar)) return *start;
  fail("-start {} is no date in the {} calendar; write it like 2020-01-30T06:00", excerpt(text),
       calendar_name(calendar));
}

Timeline place_scalar(Catalogue::Scalar& scalar, Catalogue& catalogue, const RunPlacement& run,
                      const WindSettings& settings) {
  const bool steady = run.timeline.steady();
  if (!steady && scalar.times.size() == 1 && scalar.dated && scalar.part != Weather::surface_height)
    catalogue.doubts.push_back(
        fmt::format("{} has one record, of {}, which is held through the run; give it for the same "
                    "times as the wind",
                    scalar.name, show_time(scalar.times[0], catalogue.calendar)));
  // The ground must be that of a steady wind, but the rain may still come and go.
  if (scalar.times.size() == 1 ||
      (steady && (settings.record || (scalar.part & Weather::column) != 0))) {
    const double time = catalogue.times()[0];
    const auto nearest = static_cast<std::size_t>(
        std::ranges::min_element(scalar.times, {}, [&](double t) { return std::abs(t - time); }) -
        scalar.times.begin());
    if (!scalar.recipe.sums.empty()) scalar.recipe.sums = {scalar.recipe.sums[nearest]};
    for (std::size_t k = 0; k < scalar.slices.size() && scalar.recipe.sums.empty(); ++k)
      scalar.slices[k] = {scalar.slices[k][nearest]};
    return {{0.0}};
  }
  const double start = steady && (run.start_date.empty() || !scalar.dated)
                           ? scalar.span[settings.backward ? 1 : 0]
                           : run.start;
  Timeline timeline{scalar.times, run.timeline.repeat};
  for (double& time : timeline.times) time -= start;
  const double reach = (settings.backward ? -1 : 1) * settings.duration.value_or(0);
  const std::vector<double>& knots = run.timeline.times;
  const double first = steady ? std::min(reach, 0.0) : timeline.cyclic() ? knots[0] : run.begin;
  const double last = steady ? std::max(reach, 0.0) : timeline.cyclic() ? knots.back() : run.end;
  const bool beyond_cycle =
      timeline.cyclic() && timeline.times.back() >= timeline.repeat(timeline.times[0], 1);
  if (scalar.span[0] - start > first + time_slack(first) ||
      scalar.span[1] - start < last - time_slack(last) || beyond_cycle) {
    fail(
        "{} goes from {} to {}, but is needed from {} to {}; give it for the same times as the "
        "wind, or shorten the run",
        scalar.name, show_time(scalar.span[0], catalogue.calendar),
        show_time(scalar.span[1], catalogue.calendar), show_time(start + first, catalogue.calendar),
        show_time(start + last, catalogue.calendar));
  }
  if (!steady && !timeline.cyclic()) doubt_gaps(scalar.name, scalar.times, start, run, catalogue);
  return timeline;
}

RunPlacement place_run(Catalogue& catalogue, const WindSettings& settings) {
  const std::vector<double> times = catalogue.times();
  const bool steady = times.size() == 1;
  std::optional<Calendar> calendar = catalogue.calendar;
  double start = settings.backward ? times.back() : times[0];
  if (!settings.start.empty()) {
    if (!calendar && !steady) {
      fail("-start is set, but the times of {} have no dates; leave it out, or use -wind_record",
           catalogue.label(0));
    }
    calendar = calendar.value_or(Calendar::standard);
    start = parse_start(settings.start, *calendar);
  }
  RunPlacement run = {.timeline = {{0.0}}, .start = start};
  if (calendar) {
    run.start_date = format_instant(start, *calendar);
    run.calendar = calendar_name(*calendar);
  }
  if (steady) return run;

  const double direction = settings.backward ? -1 : 1;
  if (!settings.cycle) {
    const double stop = start + direction * settings.duration.value_or(1);
    hold_means(catalogue, std::min(start, stop), std::max(start, stop));
  }
  std::vector<double>& knots = run.timeline.times = catalogue.times();
  if (!settings.cycle) check_inside(knots, start, catalogue, settings);
  for (double& time : knots) time -= start;
  if (settings.cycle) {
    run.timeline.repeat = cycle_of(times, calendar, start);
    run.reach = std::abs(run.timeline.repeat(0, settings.backward ? -1 : 1));
  } else {
    run.reach = settings.backward ? -knots[0] : knots.back();
  }
  (settings.backward ? run.begin : run.end) = direction * settings.duration.value_or(*run.reach);
  doubt_gaps("the wind", times, start, run, catalogue);
  return run;
}

}  // namespace spindrift::input
