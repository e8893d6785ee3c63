#pragma once

#include <petscts.h>

#include <exception>

#include "schemes/eulerian/advection.hpp"
#include "spindrift/schemes/controls.hpp"

namespace spindrift {

/// One of PETSc's TS objects, for one field or for several laid end to end. It takes as many steps
/// of its own as it needs to land on the end of each of the scheme's.
class Integrator {
 public:
  /// Reads the TS options. `tendency` must outlive it. Collective.
  Integrator(Tendency& tendency, double dt, const Controls& controls);
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;

  /// Whether it can take several fields, each with the result that it would have alone. An
  /// implicit method has one field's matrix, and an adaptive one suits its steps to the field.
  bool takes_several() const;

  /// Advances a copy of the fields. Give it as many each time. Collective.
  void advance(double from, double to, std::span<Field* const> fields);
  /// Writes that copy back.
  void unload(std::span<Field* const> fields) const;

  std::int64_t iterations() const;
  bool is_implicit() const { return jacobian_.has_value(); }

 private:
  MPI_Comm comm() const { return tendency_.advection().cloud().comm(); }
  void load(std::span<Field* const> fields);
  void take_step(double length);
  void monitor(double time);
  void apply(double time, Vec u, Vec rate);

  /// Keeps an exception until TS has returned, so that PETSc neither prints nor rewords it.
  template <class Body>
  PetscErrorCode guarded(const Body& body) noexcept;

  Tendency& tendency_;
  std::size_t field_count_ = 0;
  std::vector<double> values_;
  /// A vector over `values_`.
  Vector solution_;
  /// For an implicit method. TS scales and shifts it in place.
  std::optional<StencilMatrix> jacobian_;
  Handle<TS, TSDestroy> ts_;
  /// The length of TS's own steps.
  double step_ = 0;
  std::exception_ptr failure_;
};

}  // namespace spindrift
