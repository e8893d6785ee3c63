#include "spindrift/geometry/field.hpp"

#include "parallel/petsc.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

Field::Field(const Cloud& cloud, double value) : values_(cloud.points().size(), value) {
  check(VecCreateMPIWithArray(cloud.comm(), 1, static_cast<Index>(values_.size()),
                              static_cast<Index>(cloud.size()), values_.data(), vec_.reset()));
}

std::span<double> Field::values() { return values_; }

Vec Field::vec() const {
  mark_changed(as_object(vec_.get()));
  return vec_.get();
}

}  // namespace spindrift
