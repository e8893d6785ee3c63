#include "run/schedule.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "geometry/cloud_data.hpp"
#include "geometry/kd_tree.hpp"
#include "geometry/position_hash.hpp"
#include "geometry/sphere.hpp"
#include "parallel/collective.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Later records may be so many times as fast as the first.
constexpr double later_margin = 1.3;

std::int64_t steps_of_at_most(double final_time, double dt) {
  const double steps = std::max(1.0, std::ceil(final_time / dt * (1 - 1e-9)));
  if (steps > 1e9)
    fail("a step of {:.3g} needs {:.3g} steps, and the limit is 1e9; lengthen -dt", dt, steps);
  return static_cast<std::int64_t>(steps);
}

bool is_whole(double count) { return std::abs(count - std::round(count)) <= 1e-9 * count; }

/// The fewest equal steps to the final time that also land on each multiple of an interval.
std::int64_t fewest_landing(double final_time, double interval) {
  constexpr int most_in_a_frame = 100;
  if (interval >= final_time) return 1;
  for (int steps = 1; steps <= most_in_a_frame; ++steps) {
    if (is_whole(steps * final_time / interval))
      return steps_of_at_most(final_time, interval / steps);
  }
  fail(
      "frames every {:g} s and a final time of {:g} s have no useful step in common; make "
      "-final_time a multiple of -output_every",
      interval, final_time);
}

/// The longest round number of seconds that is no more than `dt` and divides a day.
double round_seconds(double dt) {
  for (const double minutes : {360, 180, 120, 60, 30, 20, 15, 10, 5, 2, 1}) {
    if (60 * minutes <= dt) return 60 * minutes;
  }
  return 60 / std::ceil(60 / dt);
}

void check_times(const TimeSettings& time) {
  for (const auto& [name, value] : {std::pair("final time", time.final_time), {"step", time.dt}}) {
    if (value && !(*value > 0 && std::isfinite(*value)))
      fail("the {} is {}; it must be positive and finite", name, *value);
  }
  if (time.steps && (*time.steps < 1 || *time.steps > most_steps))
    fail("the number of steps is {}; it must be from 1 to {}", *time.steps, most_steps);
  if (time.steps && time.dt) fail("give -steps or -dt, not both");
}

}  // namespace

double final_time_of(const TimeSettings& time, const WindOrigin& wind) {
  check_times(time);
  if (!time.final_time) {
    if (wind.final_time.value_or(0) <= 0)
      fail("the wind does not say when to stop; give -final_time, such as 10d");
    return *wind.final_time;
  }
  // Times in files may be rounded, so a run may outlast the last record by a moment.
  if (!wind.files.empty() && !wind.cyclic && wind.final_time &&
      *time.final_time > *wind.final_time * 1.0001 + 1) {
    fail("the run lasts {} s, but the wind's last record is {} s after the start; shorten it",
         *time.final_time, *wind.final_time);
  }
  return *time.final_time;
}

// A look that is not `everywhere` takes an eighth of a large cloud's nodes, and another at each
// time.
void StepPlanner::look(double time, double margin, bool everywhere) {
  const std::span<const Point> nodes = cloud_.points();
  const bool sparse = !everywhere && cloud_.size() >= 8000;
  for (std::size_t i = lots_.size(); sparse && i < nodes.size(); ++i)
    lots_.push_back(hash_of(nodes[i]) % 8);
  const std::uint64_t turn = scramble(std::bit_cast<std::uint64_t>(time));
  std::vector<std::size_t> chosen;
  std::vector<Point> points;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (sparse && (lots_[i] + turn) % 8 != 0) continue;
    chosen.push_back(i);
    points.push_back(nodes[i]);
  }
  const std::span<const double> pressures = wind_.levels.pressures();
  for (std::size_t k = 0; k < wind_.levels.count(); ++k) {
    const auto rates =
        rates_at(cloud_.comm(), wind_, time,
                 parcels_at(points, pressures.subspan(k, pressures.empty() ? 0 : 1)));
    for (std::size_t j = 0; j < chosen.size(); ++j) {
      const double speed = margin * norm(rates[j].across);
      speeds_[chosen[j]] = std::max(speeds_[chosen[j]], speed);
      float& own = level_speeds_[k * nodes.size() + chosen[j]];
      own = std::max(own, static_cast<float>(speed));
    }
  }
}

double StepPlanner::rate_at_sources(const StepLimits& limits) const {
  if (limits.sources.empty()) return 0;
  std::vector<Point> centres(limits.sources.size());
  std::ranges::transform(limits.sources, centres.begin(), &SourceDisc::centre);
  const KdTree tree(centres);
  const std::span<const double> pressures = wind_.levels.pressures();
  const std::size_t n = speeds_.size();
  double rate = 0;
  std::vector<Index> near;
  for (std::size_t i = 0; i < n; ++i) {
    const double spacing = data_of(cloud_).spacing(i);
    near.clear();
    tree.within(cloud_.points()[i], 2 * spacing, near);
    for (const Index s : near) {
      const SourceDisc& source = limits.sources[s];
      const double journey = source.radius + limits.source_spacings * spacing;
      // The first level above its top is the last that counts.
      for (std::size_t k = 0;
           k < wind_.levels.count() && (k == 0 || pressures[k - 1] >= source.top); ++k)
        rate = std::max(rate, level_speeds_[k * n + i] / journey);
    }
  }
  return rate;
}

double StepPlanner::longest_step(double final_time, const StepLimits& limits, bool thorough) {
  const bool steady = wind_.properties.traits.steady;
  const bool from_files = !wind_.origin.files.empty();
  // Costly records are read twice only for stability, or to find the wind at the finest nodes.
  // Particles have no need of the wind at the nodes at all.
  const bool blind = wind_.top_rate && (wind_.costly || plan_.carries_particles()) &&
                     !plan_.has_courant_limit() &&
                     (data_of(cloud_).uniform || !std::isfinite(limits.spacings));
  if (!blind && (!thorough_ || (thorough && !*thorough_ && from_files))) {
    speeds_.resize(cloud_.points().size());
    level_speeds_.resize(speeds_.size() * wind_.levels.count());
    wind_.glance(cloud_);
    if (!steady && from_files) {
      // The wind is greatest at a record. A glance takes only a few, and allows for faster ones.
      std::vector<double> times = wind_.breaks(0, final_time);
      times.push_back(final_time);
      if (wind_.costly && !plan_.has_courant_limit()) times.resize(1);
      const std::size_t count = std::min<std::size_t>(times.size(), thorough ? 10'000 : 4);
      for (std::size_t k = count; k > 0; --k)
        look(times[k * times.size() / count - 1], 1, thorough);
    }
    // Multiples of the golden ratio keep in step with no periodic wind. The margin is less than 1,
    // so that a wind which is greatest at round times gets its step from those.
    for (int k = 1; !steady && !from_files && k < 40; ++k) {
      if (k < 8) look(final_time * k / 7, 1, true);
      look(final_time * std::fmod(k * std::numbers::phi, 1.0), 0.9, false);
    }
    look(0, !steady && from_files ? later_margin : 1, true);
    thorough_ = thorough;
  }
  double rate = static_cast<double>(limits.fewest_steps) / final_time;
  const double zoom = data_of(cloud_).domain().zoom();
  for (std::size_t i = 0; i < cloud_.points().size(); ++i) {
    const double speed =
        blind ? (steady || !wind_.costly ? 1 : later_margin) * *wind_.top_rate : speeds_[i];
    const double spacing = data_of(cloud_).spacing(i);
    double journey = plan_.longest_journey(spacing, wind_);
    // A small region has small features, and one long step would flush it.
    if (zoom > 1) journey = std::min(journey, 0.425 / zoom);
    rate = std::max(rate, speed / std::min(limits.share * journey, limits.spacings * spacing));
  }
  if (!blind) rate = std::max(rate, rate_at_sources(limits));
  const double dt = 1 / global_max(cloud_.comm(), rate);
  return from_files ? round_seconds(dt) : dt;
}

Schedule StepPlanner::steps(const TimeSettings& time, const StepLimits& limits,
                            std::span<const double> intervals) {
  const double final_time = final_time_of(time, wind_.origin);
  if (time.steps) return {final_time, *time.steps};
  const bool thorough = plan_.has_courant_limit() || std::isfinite(limits.spacings);
  const std::int64_t wanted =
      steps_of_at_most(final_time, time.dt ? *time.dt : longest_step(final_time, limits, thorough));
  std::int64_t unit = 1;
  for (const double interval : intervals)
    unit = std::lcm(unit, fewest_landing(final_time, interval));
  return {final_time, (wanted + unit - 1) / unit * unit};
}

std::int64_t steps_in(double interval, const Schedule& schedule) {
  if (interval > schedule.final_time) return most_steps + 1;
  if (!is_whole(interval / schedule.dt())) {
    fail(
        "steps of {:g} s do not land on frames every {:g} s; make -output_every a multiple of the "
        "step, or leave out -steps",
        schedule.dt(), interval);
  }
  return std::llround(interval / schedule.dt());
}

Schedule continue_steps(const TimeSettings& time, const WindOrigin& wind, double dt,
                        std::int64_t done) {
  const double final_time = final_time_of(time, wind);
  const Schedule schedule{
      final_time, time.steps ? *time.steps : steps_of_at_most(final_time, time.dt.value_or(dt))};
  if (std::abs(schedule.dt() - dt) > 1e-9 * dt) {
    fail(
        "the checkpoint's step is {:.12g}, and this run's would be {:.12g}; give a -final_time "
        "that is a multiple of it, and -steps or -dt to match",
        dt, schedule.dt());
  }
  if (schedule.steps < done) {
    fail("the checkpoint is at time {:.12g}, past the final time {:.12g}; give a later -final_time",
         dt * static_cast<double>(done), final_time);
  }
  return schedule;
}

}  // namespace spindrift
