#pragma once

#include <memory>

#include "spindrift/geometry/point.hpp"
#include "spindrift/support/access.hpp"

namespace spindrift {

class DomainData;

/// The part of the sphere on which tracers move: the globe, a region with open edges, or a sea with
/// coasts. Copies share it.
class Domain {
 public:
  /// The globe.
  Domain();
  /// What lies between these degrees. The box runs east from `west`, so it may cross the date line.
  static Domain box(double west, double east, double south, double north);

  /// What lies in both. Throws if nothing does.
  Domain operator&(const Domain& other) const;

  bool is_globe() const;
  bool contains(Point x) const;

 private:
  explicit Domain(std::shared_ptr<const DomainData> data) : inside_(std::move(data)) {}

  friend struct detail::Access;
  std::shared_ptr<const DomainData> inside_;
};

}  // namespace spindrift
