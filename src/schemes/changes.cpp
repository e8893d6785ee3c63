#include "schemes/changes.hpp"

#include <algorithm>

#include "parallel/collective.hpp"

namespace spindrift {

void Changes::remember(const FieldViews& tracers) {
  left_.resize(tracers.size());
  for (std::size_t f = 0; f < tracers.size(); ++f) {
    left_[f].assign(tracers[f].begin(), tracers[f].end());
  }
}

std::vector<Field> Changes::save(const Cloud& cloud) const {
  std::vector<Field> fields;
  for (const std::vector<double>& values : left_) append_field(cloud, values, fields);
  return fields;
}

std::vector<std::size_t> Changes::find(MPI_Comm comm, std::span<Field* const> fields) const {
  std::vector<double> differs(left_.size());
  for (std::size_t f = 0; f < left_.size(); ++f) {
    differs[f] = std::ranges::equal(left_[f], fields[f]->values()) ? 0 : 1;
  }
  reduce_in_place(comm, differs, MPI_MAX);
  std::vector<std::size_t> changed;
  for (std::size_t f = 0; f < differs.size(); ++f) {
    if (differs[f] > 0) changed.push_back(f);
  }
  return changed;
}

}  // namespace spindrift
