#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "geometry/tracers.hpp"
#include "operators/rings.hpp"
#include "schemes/scheme.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

struct Interval {
  double low;
  double high;
};

/// The least and greatest value of each tracer, which is `levels` consecutive fields. They are
/// infinite if any value is not finite, or if a field is not the cloud's. Collective.
std::vector<Interval> ranges_of(const Cloud& cloud, std::span<const Field> fields,
                                std::size_t levels = 1);

/// The same, for `then` once `checks` is settled.
void find_ranges(Tally& checks, const Cloud& cloud, std::span<const Field> fields,
                 std::size_t levels, std::function<void(std::span<const Interval>)> then);

/// Σ weight·value for each field. Collective.
std::vector<double> integrals(MPI_Comm comm, std::span<const double> weights,
                              std::span<const Field> fields);

/// Moves each value into its bounds.
void clip(std::span<double> values, const Bounds& bounds);

/// One level of a tracer. The mass of a value is `scale` times its weight.
struct Layer {
  std::span<double> values;
  const Bounds& bounds;
  std::span<const double> weights;
  double scale;
};

/// Moves each value into its bounds, and gives the mass that this adds or removes back to the
/// columns nearby, as far as there is room. The ripples round a narrow plume hold up to half its
/// mass, which a global fixer would take from other plumes. Collective.
void clip_keeping_mass(std::span<const Layer> layers, std::span<const double> areas,
                       const Smoother& smoother);

/// Brings a tracer's levels back to `mass`, changing a field only where it varies, and returns what
/// was missing. With a `range`, the values must be within their bounds. Each then moves in
/// proportion to the room left there (clip and assured sum), and only if that is not enough, to the
/// room left in the range. Collective.
double restore_mass(MPI_Comm comm, std::span<const Layer> layers, double mass,
                    std::optional<Interval> range);

/// How restore_mass_within may change values.
struct Leeway {
  /// Whether they are within their bounds, and must stay so while that leaves room enough.
  bool limited;
  /// After that, each changes in proportion to its distance from this value, within the range.
  double background;
  Interval range;
};

/// The same as restore_mass for a part of the air, of which each value has one of the `shares`. No
/// mass appears where there was none, so some may stay missing. Returns what was added. Collective.
double restore_mass_within(MPI_Comm comm, std::span<const Layer> layers, const FieldViews& shares,
                           double mass, const Leeway& leeway);

}  // namespace spindrift
