#include "io/netcdf/records.hpp"

#include <algorithm>
#include <cmath>

#include "io/netcdf/coordinates.hpp"
#include "io/netcdf/units.hpp"
#include "io/netcdf/values.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

bool is_issue_time(const Variable& v) {
  return v.text("standard_name") == "forecast_reference_time" ||
         mentions(v.name, {"reftime", "reference", "init", "initial", "issue", "run"}) ||
         mentions(v.text("long_name"), {"initial", "initialization", "initialisation"});
}

bool is_valid_time(const Variable& v) {
  return v.name == "valid_time" || v.text("standard_name") == "time";
}

/// The variables that say when the records of one variable are.
class Clocks {
 public:
  Clocks(const Dataset& file, const Variable& data, std::span<const Dimension> along)
      : file_(file), data_(data), along_(along) {
    for (const Dimension& d : along) count_ *= static_cast<std::int64_t>(d.size);
  }

  /// The variable that has the highest score above 0, or null.
  template <class Score>
  const Variable* best(const Score& score_of) const {
    const Variable* found = nullptr;
    int highest = 0;
    for (const Variable& v : file_.variables()) {
      const int score = belongs(v) ? score_of(v) : 0;
      if (score > highest) found = &v;
      highest = std::max(highest, score);
    }
    return found;
  }

  /// Whether every record has its own entry in one of these. `b` may be null.
  bool cover(const Variable& a, const Variable* b = nullptr) const {
    return std::all_of(along_.begin(), along_.end(), [&](const Dimension& d) {
      return a.position_of(d) || (b != nullptr && b->position_of(d));
    });
  }

  /// Seconds for each record, by the units and calendar of `v`. With `bounds`, they are the first
  /// or the `upper` bound of each record.
  Times decode(const Variable& v, const Variable* bounds = nullptr, bool upper = false) const {
    if (v.is_text()) return parse(v);
    std::vector<Dimension> shape(along_.begin(), along_.end());
    Range rows = {0, count_};
    if (bounds != nullptr) shape.insert(shape.begin(), bounds->dimensions.back());
    if (upper) rows = {count_, 2 * count_};
    const std::vector<double> stored = read_rows(bounds != nullptr ? *bounds : v, shape, rows);
    std::vector<double> present;
    for (std::size_t i = 0; i < stored.size(); ++i) {
      if (std::isfinite(stored[i]))
        present.push_back(stored[i]);
      else if (v.dimensions.size() < 2)
        fail("entry {} of {} is missing; mend it", i, v.label);
    }
    Times times = decode_times(present, v.text("units"), calendar_of(v), unit_database(), v.label);
    std::vector<double> seconds(stored.size(), NAN);
    for (std::size_t i = 0, k = 0; i < stored.size(); ++i) {
      if (std::isfinite(stored[i])) seconds[i] = times.seconds[k++];
    }
    return {std::move(seconds), times.calendar};
  }

  /// Whether a variable of text holds a date for each record.
  bool has_dates(const Variable& v) const {
    if (!v.is_text() || along_.size() > 1 || !cover(v)) return false;
    if (!mentions(v.name, {"xtime", "time", "times", "date", "dates", "datetime"})) return false;
    if (mentions(v.name, {"written", "start", "initial"})) return false;
    const std::vector<std::string> texts = v.read_texts();
    return std::ssize(texts) == count_ && parse_instant(texts[0], calendar_for_text(v));
  }

  /// The two bounds of each entry in `v`, or null.
  const Variable* bounds_of(const Variable& v) const {
    const Variable* bounds = file_.find_from(v, v.text("bounds"));
    const bool sound = bounds != nullptr && bounds->is_numeric() &&
                       bounds->dimensions.size() == v.dimensions.size() + 1 &&
                       bounds->dimensions.back().size == 2;
    return sound ? bounds : nullptr;
  }

  /// How the data stand for the time between those bounds: "mean", "sum" and so on. Empty if the
  /// file does not say.
  std::string method_of(const Variable& v) const {
    const std::string methods = data_.text("cell_methods");
    // NCEP has an attribute of its own, and for some of CDO's means only the history tells.
    if (methods.empty()) {
      const std::string history = file_.text("CDO").empty() ? "" : file_.text("history");
      const auto is_mean = [](const std::string& word) {
        return word.ends_with("mean") || word.ends_with("avg");
      };
      return std::ranges::any_of(words_of(data_.text("statistic") + " " + history), is_mean)
                 ? "mean"
                 : "";
    }
    // In "area: time: mean", the method is the first word after the names that has no colon.
    std::vector<std::string_view> words;
    split_fields(methods, ' ', words);
    std::string method;
    bool named = false;
    for (const std::string_view word : words) {
      if (named && (word == "mean" || word == "average")) return "mean";
      if (named && !word.ends_with(':')) method = word;
      named = word.ends_with(':') && (named || word == "time:" || word == v.name + ":");
    }
    return method;
  }

 private:
  /// Whether a variable varies with nothing but the records, and is about them.
  bool belongs(const Variable& v) const {
    const bool ends_in_characters =
        v.is_text() && !v.dimensions.empty() && !data_.position_of(v.dimensions.back());
    const std::span own =
        std::span(v.dimensions).first(v.dimensions.size() - (ends_in_characters ? 1 : 0));
    const bool named =
        v.is_in_scope_of(data_) && (data_.lists("coordinates", v.name) || v.name == "time");
    if (own.empty()) return named || (v.is_text() && v.is_in_scope_of(data_));
    return std::all_of(own.begin(), own.end(), [&](const Dimension& d) {
      if (d.size == 1) return named || data_.position_of(d);
      return std::find(along_.begin(), along_.end(), d) != along_.end();
    });
  }

  /// FMS has an attribute of its own.
  static std::string calendar_of(const Variable& v) {
    return v.text("calendar").empty() ? v.text("calendar_type") : v.text("calendar");
  }

  /// MPAS names its calendar among the file's attributes.
  Calendar calendar_for_text(const Variable& v) const {
    const std::string own = calendar_of(v);
    return read_calendar(own.empty() ? file_.text("config_calendar_type") : own, v.label);
  }

  Times parse(const Variable& v) const {
    Times times{.calendar = calendar_for_text(v)};
    for (const std::string& text : v.read_texts()) {
      const std::optional<double> instant = parse_instant(text, *times.calendar);
      if (!instant) fail("{} holds {}, which is no date; mend it", v.label, excerpt(text));
      times.seconds.push_back(*instant);
    }
    return times;
  }

  const Dataset& file_;
  const Variable& data_;
  std::span<const Dimension> along_;
  std::int64_t count_ = 1;
};

/// Notes the records' bounds, and moves those that are means to their middle.
void add_bounds(const Clocks& clocks, const Variable& v, const Times& stamps, RecordTimes& found) {
  std::vector<RecordTime>& records = found.records;
  const Variable* bounds = clocks.bounds_of(v);
  const std::string method = clocks.method_of(v);
  if (bounds == nullptr || method == "point") return;
  Times lower;
  Times upper;
  try {
    lower = clocks.decode(v, bounds, false);
    upper = clocks.decode(v, bounds, true);
  } catch (const Error&) {
    return;  // Bounds that were never written leave the stamps as they are.
  }
  // A tool that changes the epoch often leaves the bounds in the old one, far from their stamps.
  for (std::size_t i = 0; i < records.size(); ++i) {
    const double middle = (lower.seconds[i] + upper.seconds[i]) / 2;
    if (std::abs(middle - stamps.seconds[i]) > std::abs(upper.seconds[i] - lower.seconds[i]))
      return;
  }
  for (std::size_t i = 0; i < records.size(); ++i) {
    const double shift = records[i].seconds - stamps.seconds[i];
    found.bounds.push_back({shift + std::min(lower.seconds[i], upper.seconds[i]),
                            shift + std::max(lower.seconds[i], upper.seconds[i])});
    if (method != "mean") continue;
    records[i].seconds += (lower.seconds[i] + upper.seconds[i]) / 2 - stamps.seconds[i];
    records[i].span = std::abs(upper.seconds[i] - lower.seconds[i]);
  }
}

}  // namespace

RecordTimes read_record_times(const Dataset& file, const Variable& data,
                              std::span<const Dimension> along) {
  const Clocks clocks(file, data, along);
  const Variable* lead = clocks.best(
      [](const Variable& v) { return is_lead(v) && is_duration(v.text("units")) ? 1 : 0; });
  const Variable* issue = clocks.best(
      [](const Variable& v) { return v.is_numeric() && has_epoch(v) && is_issue_time(v) ? 1 : 0; });
  const Variable* time = clocks.best([&](const Variable& v) {
    if (clocks.has_dates(v)) return 2;
    if (!v.is_numeric() || !clocks.cover(v, lead)) return 0;
    const int own = along.size() == 1 && v.name == along[0].name ? 1 : 0;
    if (!has_epoch(v)) return own;
    const int rank = !clocks.cover(v) ? 0 : is_valid_time(v) ? 12 : is_issue_time(v) ? 0 : 4;
    return 3 + rank + own + (v.name == "time" ? 1 : 0);
  });
  if (time == nullptr) fail("{} has no time coordinate; add one", data.label);

  // The lead is added to a time of issue. A time that says nothing of itself is one if the lead
  // has a dimension to itself.
  const bool apart =
      lead != nullptr && !lead->dimensions.empty() && !time->position_of(lead->dimensions[0]);
  const bool add =
      lead != nullptr && lead != time &&
      (!clocks.cover(*time) || (!is_valid_time(*time) && (apart || is_issue_time(*time))));
  const Times stamps = clocks.decode(*time);
  const Times leads = lead != nullptr ? clocks.decode(*lead) : Times();
  const Times issues =
      lead == nullptr && issue != nullptr && issue != time ? clocks.decode(*issue) : Times();
  RecordTimes found{std::vector<RecordTime>(stamps.seconds.size()), stamps.calendar};
  for (std::size_t i = 0; i < found.records.size(); ++i) {
    RecordTime& record = found.records[i];
    if (lead != nullptr) record.lead = leads.seconds[i];
    if (!issues.seconds.empty()) record.lead = stamps.seconds[i] - issues.seconds[i];
    record.seconds = stamps.seconds[i] + (add ? record.lead : 0);
  }
  add_bounds(clocks, add ? *lead : *time, add ? leads : stamps, found);
  return found;
}

}  // namespace spindrift::input
