#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "support/fail.hpp"

namespace spindrift {

/// When each record of a series holds. A *knot* is one use of a record. Knots are numbered as the
/// records are, and in a cycle they go on without end in both directions.
struct Timeline {
  /// Seconds from the start of the run, ascending. A steady wind has one.
  std::vector<double> times;
  /// Empty unless the records repeat. Then it gives a record's time some turns of the cycle later.
  std::function<double(double time, std::int64_t turns)> repeat;

  bool steady() const { return times.size() == 1; }
  bool cyclic() const { return static_cast<bool>(repeat); }

  double time(std::int64_t knot) const;
  std::size_t record(std::int64_t knot) const;
  /// The last knot at or before a time, or the first if there is none.
  std::int64_t knot_before(double t) const;
  /// The first knot at or after a time, give or take its rounding, or the last if there is none.
  std::int64_t knot_after(double t) const;

  /// The times of the knots strictly between t0 and t1, ascending.
  std::vector<double> breaks(double t0, double t1) const;

  /// Two records in a row, or the same one twice, and their times.
  struct Bracket {
    std::array<std::size_t, 2> records = {0, 0};
    std::array<double, 2> times = {0, 0};

    /// The second record's weight at a time.
    double blend(double t) const {
      return times[1] > times[0] ? std::clamp((t - times[0]) / (times[1] - times[0]), 0.0, 1.0) : 0;
    }
  };
  /// The records round an interval that has no break inside. Throws if it lies beyond them all.
  Bracket bracket(double t0, double t1) const;

  /// The integral between two times is the sum of these weights times the values at their knots.
  /// Before the first knot and after the last, that one holds.
  std::vector<std::pair<std::int64_t, double>> integral_weights(double t0, double t1) const;

  /// The records between two times that are worth reading before a run, so that a fault in them
  /// shows at once: all of them if that is quick, and else the first and the last.
  std::vector<std::size_t> records_to_check(double begin, double end,
                                            std::size_t points_each) const;
};

/// How far a run may pass the last record: times in files are often single precision.
inline double time_slack(double t) { return 1 + 1e-6 * std::abs(t); }

/// A quantity that comes in records and is linear in time between them, such as a wind or a flux.
/// It reads records as they are needed, and keeps those used last, and those at a step's ends.
template <class Record>
class RecordSeries {
 public:
  /// `read` fills in the record of a number, and may be collective. `kept` is at least 2.
  RecordSeries(Timeline times, std::size_t kept, std::function<void(std::size_t, Record&)> read)
      : timeline(std::move(times)), read_(std::move(read)), kept_(kept) {}

  /// Keeps the records round two times, beyond that number if need be. A step that is traced
  /// backward ends with the earlier ones, and the next step with the later.
  void expect(double t0, double t1) {
    pinned_.clear();
    for (const double t : {t0, t1}) {
      for (const std::int64_t knot : {timeline.knot_before(t), timeline.knot_after(t)})
        pinned_.push_back(timeline.record(knot));
    }
  }

  /// A record, which lasts while fewer than `kept` others are asked for.
  const Record& fetch(std::size_t index) {
    Slot* slot = slot_for(index);
    slot->last_use = ++uses_;
    if (slot->index == index) return slot->record;
    slot->index.reset();
    read_(index, slot->record);
    slot->index = index;
    return slot->record;
  }

  /// Fetches the records round an interval that has no break inside.
  void prepare(double t0, double t1) {
    ends_ = timeline.bracket(t0, t1);
    ready_ = {};
    preparing_ = true;
    ready_ = {&fetch(ends_.records[0]), &fetch(ends_.records[1])};
  }

  /// The quantity is before + weight·(after - before).
  struct Blend {
    const Record& before;
    const Record& after;
    double weight;
  };
  /// At a time in the prepared interval. A record with no weight is left out, to spare the memory.
  Blend at(double t) const {
    if (ready_[0] == nullptr) fail("a series of records was evaluated before it was prepared");
    const double weight = ends_.blend(t);
    return {*ready_[weight == 1 ? 1 : 0], *ready_[weight == 0 ? 0 : 1], weight};
  }

  /// Frees every record.
  void clear() {
    ready_ = {};
    slots_.clear();
  }

  const Timeline timeline;

 private:
  struct Slot {
    std::optional<std::size_t> index;
    std::uint64_t last_use = 0;
    Record record;
  };

  /// The slot that has a record, or else the one to read it into.
  Slot* slot_for(std::size_t index) {
    Slot* oldest = nullptr;
    for (Slot& slot : slots_) {
      if (slot.index == index) return &slot;
      const bool needed = std::ranges::count(pinned_, slot.index) > 0 ||
                          (preparing_ && std::ranges::count(ends_.records, slot.index) > 0);
      if (!needed && (oldest == nullptr || slot.last_use < oldest->last_use)) oldest = &slot;
    }
    return oldest == nullptr || slots_.size() < kept_ ? &slots_.emplace_back() : oldest;
  }

  std::function<void(std::size_t, Record&)> read_;
  std::size_t kept_;
  std::deque<Slot> slots_;
  std::vector<std::size_t> pinned_;
  /// Whether `ends_` has been set.
  bool preparing_ = false;
  std::uint64_t uses_ = 0;
  Timeline::Bracket ends_;
  std::array<const Record*, 2> ready_{};
};

}  // namespace spindrift
