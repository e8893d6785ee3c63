#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "geometry/parcel.hpp"
#include "geometry/tracers.hpp"
#include "parallel/tally.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// The range of a field, before a step, around where each node's air came from.
struct Bounds {
  std::vector<double> low;
  std::vector<double> high;
};

/// What a scheme may want to know of the processes that are split around it.
struct SplitNeeds {
  /// On the unit sphere.
  double diffusivity = 0;
  /// How many tracers react: all or none. They must keep their linear relations nearly to rounding.
  std::size_t reacting = 0;
  /// For each tracer, whether it is an amount, whose mass must not be clipped.
  std::vector<bool> amounts{};
};

/// A way to advect fields by one step. Density, limiting and conservation are Transport's work.
class Scheme {
 public:
  virtual ~Scheme() = default;

  /// Takes the fields from `from` to `to`. Fills `bounds`, one for each field, unless it is empty.
  /// If it throws WindError, it must have changed nothing; so before any change it calls
  /// settle_wind on `checks`. What it adds to them later, the caller settles. Collective.
  virtual void advance(double from, double to, std::span<Field* const> fields,
                       std::span<Bounds> bounds, Tally& checks) = 0;

  /// Says that in the next step, each tracer's values below a size may be taken for 0.
  virtual void allow_zeros(std::span<const double> /*floors*/) {}

  /// Shows the tracers as the step leaves them, limited and conserved. Whatever differs in the next
  /// step is the caller's doing.
  virtual void finish(const FieldViews& /*tracers*/) {}

  /// How many times its present volume the air filled before the last step, at each node of each
  /// level in turn. It is null if the scheme traces no paths. Collective.
  virtual const std::vector<double>* compression() { return nullptr; }

  /// Where that air was, likewise. The list is there from the start, and is null if it traces none.
  virtual const Buffer<Parcel>* departures() const { return nullptr; }

  /// Says, before any step or resume, that processes will change the tracers between all the steps.
  /// Returns whether the scheme meets those needs itself. Collective.
  virtual bool expect_splitting(const SplitNeeds& /*needs*/) { return false; }

  /// What a multistep scheme remembers, for a checkpoint. Collective.
  virtual std::vector<Field> history() const { return {}; }
  virtual void resume(std::span<const Field> /*history*/) {}

  /// Krylov iterations so far.
  virtual std::int64_t iterations() const { return 0; }
  /// Whether its steps so far have solved linear systems, and so had a use for PETSc's KSP options.
  virtual bool solves_systems() const { return false; }
  /// The number of other ranks' nodes that this rank reads.
  virtual std::size_t halo_size() const = 0;
};

/// The same scheme, made to keep linear relations among its first tracers to rounding; `amounts`
/// says which of them are not ratios. It must be linear, and of a single step.
///
/// A linear scheme keeps them in exact arithmetic. But kriging a rough field loses half the digits,
/// and differently in each tracer. So this moves only what a tracer does not share with the earlier
/// ones, and then puts the rest back. Related tracers thus get the same rounding errors.
std::unique_ptr<Scheme> keeping_relations(std::unique_ptr<Scheme> scheme, Cloud cloud,
                                          const std::vector<bool>& amounts, std::size_t levels);

}  // namespace spindrift
