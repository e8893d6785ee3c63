#pragma once

#include <span>
#include <vector>

#include "geometry/tracers.hpp"

namespace spindrift {

/// Finds out which tracers the caller has changed between two steps.
class Changes {
 public:
  /// Keeps the tracers as a step has left them.
  void remember(const FieldViews& tracers);

  /// The numbers of the remembered tracers that now differ on any rank. Collective.
  std::vector<std::size_t> find(MPI_Comm comm, std::span<Field* const> fields) const;

  /// Whether there has been no step to remember.
  bool empty() const { return left_.empty(); }
  /// The remembered tracers for a checkpoint, since the caller may have changed them before
  /// it is written. remember() takes them back. Collective.
  std::vector<Field> save(const Cloud& cloud) const;

  /// A tracer's remembered values.
  std::span<const double> before(std::size_t tracer) const { return left_[tracer]; }

 private:
  std::vector<std::vector<double>> left_;
};

}  // namespace spindrift
