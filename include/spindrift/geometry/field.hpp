#pragma once

#include <petscvec.h>

#include <span>
#include <vector>

#include "spindrift/parallel/handle.hpp"

namespace spindrift {

class Cloud;

/// One value at each node of a cloud, in the order of Cloud::points(). Move-only.
class Field {
 public:
  /// The same value everywhere. Collective.
  explicit Field(const Cloud& cloud, double value = 0);

  /// This rank's values.
  std::span<double> values();
  /// This rank's values.
  std::span<const double> values() const { return values_; }

  /// A PETSc vector over the same memory. Call it again after writing through values().
  Vec vec() const;

 private:
  std::vector<double> values_;
  Handle<Vec, VecDestroy> vec_;
};

}  // namespace spindrift
