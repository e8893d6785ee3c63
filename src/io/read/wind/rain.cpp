// How rain that has accumulated becomes a rate.

#include "io/read/wind/weather.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

constexpr double one_hour = 3600;

enum class Change : std::uint8_t { none, grows, falls };

/// Whether a field has fallen anywhere, beyond the rounding of its packing; or else grown.
Change change_between(std::span<const float> before, std::span<const float> after) {
  float most = 0;
  float rise = 0;
  float fall = 0;
  for (std::size_t i = 0; i < before.size(); ++i) {
    if (std::isnan(before[i] + after[i])) continue;
    most = std::max({most, before[i], after[i]});
    rise = std::max(rise, after[i] - before[i]);
    fall = std::max(fall, before[i] - after[i]);
  }
  return fall > 0.01F * most ? Change::falls : rise > 1e-4F * most ? Change::grows : Change::none;
}

/// For each record, whether its sum began afresh; or nothing, unless the sums run on, as they are
/// `sure` to. Rain that moves leaves some place drier than it was, so the first day's records tell.
std::vector<bool> find_fresh_starts(std::span<const Spell> spells, bool sure, const Peek& peek) {
  constexpr std::size_t trial = 26;
  std::vector<bool> fresh{true};
  std::array<std::size_t, 3> counts{};
  // GFS starts afresh at every second record. These count changes out of step with that.
  std::array<std::size_t, 2> unlike{};
  const auto runs_on = [&] {
    return sure || (counts[1] > 0 && counts[1] >= 2 * counts[2]) ||
           (counts[1] >= 3 && std::ranges::min(unlike) == 0);
  };
  std::vector<float> before = peek(spells[0].slice);
  for (std::size_t k = 1; k < spells.size(); ++k) {
    if (k >= trial && counts[1] + counts[2] >= 3 && !runs_on()) return {};
    std::vector<float> after = peek(spells[k].slice);
    const RecordTime now = spells[k].slice.time;
    const bool new_forecast = now.lead > 0 && now.lead <= spells[k - 1].slice.time.lead;
    const Change change = new_forecast ? Change::none : change_between(before, after);
    ++counts[static_cast<int>(change)];
    // A sum that follows a dry record is the same whether it began afresh or not.
    const bool tells =
        change != Change::none && std::ranges::any_of(before, [](float x) { return x > 0; });
    if (tells) ++unlike[(k + (change == Change::falls ? 1 : 0)) % 2];
    fresh.push_back(change == Change::falls || new_forecast);
    before = std::move(after);
  }
  for (std::size_t k = 1; k < fresh.size() && counts[2] >= 2; ++k)
    fresh[k] = fresh[k] || unlike[k % 2] == 0;
  return runs_on() ? fresh : std::vector<bool>();
}

/// Gives bounds to amounts, and returns words for how.
std::string infer_bounds(std::vector<Spell>& spells, const RainForm& form, const Peek& peek) {
  const auto time = [&](std::size_t k) { return spells[k].slice.time.seconds; };
  const auto lead = [&](std::size_t k) { return spells[k].slice.time.lead; };
  if (form.period && std::isfinite(*form.period)) {
    for (std::size_t k = 0; k < spells.size(); ++k)
      spells[k].bounds = {time(k) - *form.period, time(k)};
    return fmt::format("summed over the {:g} h before each record", *form.period / one_hour);
  }
  const std::vector<bool> fresh =
      find_fresh_starts(spells, form.period || (spells.size() == 1 && lead(0) > 0), peek);
  const bool hourly = form.hourly || spells.size() == 1;
  double start = 0;
  for (std::size_t k = 0; k < spells.size(); ++k) {
    if (fresh.empty()) {
      start = hourly ? time(k) - one_hour : k > 0 ? time(k - 1) : 2 * time(0) - time(1);
    } else if (fresh[k]) {
      start = k == 0 || lead(k) > 0 ? time(k) - lead(k) : time(k - 1);
    }
    spells[k].bounds = {start, time(k)};
  }
  return !fresh.empty() ? "summed since a forecast began"
         : hourly       ? "summed over the hour before each record"
                        : "summed since the record before";
}

/// Whether amounts could well be sums over other times than they have been given. Tools that thin
/// or add up hourly records leave little trace.
bool is_unsure(std::span<const Spell> spells, bool stated) {
  for (std::size_t k = 1; k < spells.size(); ++k) {
    const auto [start, end] = spells[k].bounds.value_or(std::array{0.0, 0.0});
    const double last = spells[k - 1].bounds.value_or(std::array{0.0, 0.0})[1];
    const bool runs_on = start < last - 1;
    if (!stated && runs_on) return false;
    if (stated && start > last + 1 && end - start > one_hour + 1) return true;
  }
  return !stated && (spells.size() == 1 ? spells[0].slice.time.lead == 0
                                        : std::abs(spells[1].slice.time.seconds -
                                                   spells[0].slice.time.seconds - one_hour) > 1);
}

}  // namespace

void time_rain(std::vector<Spell> spells, const RainForm& form, const Peek& peek,
               Catalogue::Scalar& rain, std::vector<std::string>& doubts) {
  const bool amounts = form.amounts;
  if (form.period && !(amounts && *form.period > 0))
    fail(
        "-rain_period must be positive, and is for sums in m or kg/m², not for a rate; see the "
        "units of {}",
        rain.name);
  const bool bounded = !form.period && std::ranges::all_of(spells, [](const Spell& one) {
    return one.bounds.has_value();
  });
  if (!bounded) {
    const auto same_time = [](const Spell& a, const Spell& b) {
      return a.slice.time.seconds == b.slice.time.seconds;
    };
    spells.erase(std::unique(spells.begin(), spells.end(), same_time), spells.end());
  }
  if (!bounded && !amounts) return void(rain.words += ", a rate");
  const std::string how = !bounded  ? infer_bounds(spells, form, peek)
                          : amounts ? "summed over its stated times"
                                    : "a mean over its stated times";
  rain.words += ", " + how;
  if (amounts && !form.period && is_unsure(spells, bounded))
    doubts.push_back(
        fmt::format("the rain, {}, is taken to be {}, but its file leaves that in doubt; "
                    "say what each record is a sum over, as with -rain_period 1h",
                    rain.name, how));

  // By their ends and then their starts, which are whole seconds.
  std::map<std::pair<double, double>, std::size_t> known;
  rain.slices = {{}};
  for (const Spell& one : spells) {
    const auto [start, end] = one.bounds.value_or(std::array{0.0, 0.0});
    if (known.try_emplace({std::round(end), std::round(start)}, rain.slices[0].size()).second)
      rain.slices[0].push_back(one.slice);
  }
  rain.times.clear();
  rain.recipe.stepped = true;
  for (const auto& [bounds, record] : known) {
    const double end = bounds.first;
    const double start = bounds.second;
    const auto in_mm = [&](double until) { return amounts ? 1 : (until - start) / one_hour; };
    // Of several sums that end together, the one that began last is taken.
    if (std::next(known.find(bounds)) != known.end() &&
        std::next(known.find(bounds))->first.first == end)
      continue;
    if (rain.times.empty()) rain.span[0] = start;
    const auto earlier = rain.times.empty() ? known.end() : known.find({rain.times.back(), start});
    const double from = earlier != known.end() ? rain.times.back() : start;
    const double per_hour = end > from ? one_hour / (end - from) : 0;
    rain.recipe.sums.push_back({{{record, per_hour * in_mm(end)},
                                 {earlier != known.end() ? earlier->second : record,
                                  earlier != known.end() ? -per_hour * in_mm(from) : 0}}});
    rain.times.push_back(end);
  }
  rain.span[1] = rain.times.back();
  if (rain.span[0] == rain.span[1])
    fail("the rain, {}, is summed over no time at all; add the files of the forecast's later steps",
         rain.name);
}

}  // namespace spindrift::input
