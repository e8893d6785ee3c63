#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "support/fail.hpp"
#include "wind/gridded/timeline.hpp"

namespace spindrift {

/// A quantity that comes in records and is linear in time between them, such as a wind or a flux.
/// It reads records as they are needed, and keeps the few that were used last.
template <class Record>
class RecordSeries {
 public:
  /// `read` fills in the record of a number, and may be collective. `kept` must be at least 2.
  RecordSeries(Timeline times, std::size_t kept, std::function<void(std::size_t, Record&)> read)
      : timeline(std::move(times)), read_(std::move(read)), slots_(kept) {}

  /// A record, which lasts while fewer than `kept` others are asked for.
  const Record& fetch(std::size_t index) {
    Slot* slot = slots_.data();
    for (Slot& other : slots_) {
      if (slot->index != index && (other.index == index || other.last_use < slot->last_use))
        slot = &other;
    }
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
    slots_ = std::vector<Slot>(slots_.size());
  }

  const Timeline timeline;

 private:
  struct Slot {
    std::optional<std::size_t> index;
    std::uint64_t last_use = 0;
    Record record;
  };

  std::function<void(std::size_t, Record&)> read_;
  std::vector<Slot> slots_;
  std::uint64_t uses_ = 0;
  Timeline::Bracket ends_;
  std::array<const Record*, 2> ready_{};
};

}  // namespace spindrift
