#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "io/read/flux/clock.hpp"
#include "io/read/flux/placer.hpp"
#include "operators/rings.hpp"

namespace spindrift::input {

/// An inventory's flux on a cloud's nodes, with the same total as in its files. It is smoothed to
/// what the nodes can carry, since no scheme keeps the mass of a spike on one. Every function is
/// collective.
class Flux {
 public:
  /// `radius` is the planet's, in metres.
  Flux(const Cloud& cloud, Inventory inventory, double radius, std::optional<RunDate> start,
       Warnings warnings);

  Flux(const Flux&) = delete;
  Flux& operator=(const Flux&) = delete;

  /// Warns of what the records lack for a run between two times, or throws if that is too much.
  void judge(double from, double to) const;

  /// The exact integral between two times, in kg, mol or Bq for each m². A record holds over its
  /// interval, and others are joined by straight lines. Beyond the first and the last, that one
  /// holds.
  std::vector<double> integral(double from, double to);

 private:
  std::vector<double> read(const FluxRecord& record);

  Cloud cloud_;
  Inventory inventory_;
  Warnings warnings_;
  FluxPlacer placer_;
  Smoother smoother_;
  /// For each series: its clock, and the records that were used last.
  std::deque<FluxClock> clocks_;
  std::deque<RecordSeries<std::vector<double>>> held_;
};

}  // namespace spindrift::input
