#pragma once

#include "transport/scheme_transport.hpp"

namespace spindrift {

/// What a flow map's sources have emitted lately. Such a *puff* grows on the nodes by short
/// semi-Lagrangian steps, and goes to the map while it is still smooth. Every function that is not
/// const is collective.
class Puffs {
 public:
  /// A run makes so many for each tracer, and more if it is extended.
  static constexpr std::int64_t in_a_run = 16;

  /// `outline` has the emitted tracers alone, and `numbers` says which of the map's they are.
  Puffs(const Cloud& cloud, const Wind& wind, double dt, const Controls& controls, Outline outline,
        std::vector<std::size_t> numbers);

  const std::vector<std::size_t>& numbers() const { return numbers_; }
  Tracers tracers() { return transport_.view(fields_); }
  std::vector<double> masses() { return transport_.ledger().masses(tracers()); }
  Samples sample(std::span<const Point> points) { return transport_.sample(tracers(), points); }

  /// Takes one step of the map, and adds what that emits, decays and fixes to the map's ledger.
  void grow(Ledger& ledger);
  /// Whether they are due to go to the map after that many steps.
  bool ripe(std::int64_t steps) const { return steps == start_ + length_; }
  /// Whether any source can have given them something by the time that they are ripe.
  bool may_fill() const;
  /// Empties one puff; or all of them, as the next ones begin.
  void clear(std::size_t puff);
  void renew();

  /// They go after whatever fields `state` has.
  void save(SavedState& state);
  /// Removes them from `state`, and returns how many of each tracer's the map has been given.
  std::int64_t resume(std::int64_t steps, SavedState& state, bool former);

 private:
  std::vector<std::size_t> numbers_;
  SchemeTransport transport_;
  std::vector<Field> fields_;
  /// When each source emits, in the map's steps from the start.
  std::vector<Interval> spells_;
  /// The step after which they began, their length in steps, and the number of earlier ones.
  std::int64_t start_ = 0;
  std::int64_t length_;
  std::int64_t earlier_ = 0;
};

}  // namespace spindrift
