#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// A view of some tracers, each of which is a Field for every level from the ground up.
struct Tracers {
  std::span<Field> fields;
  std::size_t levels = 1;

  std::size_t size() const { return fields.size() / levels; }
  std::span<Field> operator[](std::size_t tracer) const {
    return fields.subspan(tracer * levels, levels);
  }
};

/// This rank's values of some fields.
using FieldViews = std::vector<std::span<const double>>;

inline FieldViews views_of(std::span<const Field> fields) {
  FieldViews views;
  for (const Field& field : fields) views.push_back(field.values());
  return views;
}

inline FieldViews views_of(std::span<Field* const> fields) {
  FieldViews views;
  for (const Field* field : fields) views.push_back(field->values());
  return views;
}

/// Appends a Field with these values. Collective.
inline void append_field(const Cloud& cloud, std::span<const double> values,
                         std::vector<Field>& to) {
  std::ranges::copy(values, to.emplace_back(cloud).values().begin());
}

/// Makes `to` hold these values. It uses the Fields that are there, since making one takes a
/// message from every rank. Collective.
inline void assign_fields(const Cloud& cloud, const FieldViews& values, std::vector<Field>& to) {
  while (to.size() > values.size()) to.pop_back();
  while (to.size() < values.size()) to.emplace_back(cloud);
  for (std::size_t f = 0; f < values.size(); ++f)
    std::ranges::copy(values[f], to[f].values().begin());
}

/// Gives each of `to` the values of its counterpart.
inline void copy_fields(std::span<const Field> from, std::span<Field> to) {
  for (std::size_t f = 0; f < to.size(); ++f)
    std::ranges::copy(from[f].values(), to[f].values().begin());
}

}  // namespace spindrift
