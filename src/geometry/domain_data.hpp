#pragma once

#include <string>
#include <vector>

#include "geometry/border.hpp"
#include "geometry/caps.hpp"
#include "geometry/land.hpp"
#include "spindrift/geometry/domain.hpp"
#include "support/access.hpp"

namespace spindrift {

/// What a Domain holds. It has two kinds of boundary. The air crosses an open *edge*, and nothing
/// crosses a *coast*. A point's *depth* is how far it is inside the edges, in radians, and is
/// negative outside them.
class DomainData {
 public:
  /// What lies within all the boxes and borders, and is no land. Throws if nothing does.
  DomainData(std::vector<LonLatBox> boxes, std::vector<std::shared_ptr<const Border>> borders,
             std::shared_ptr<const Land> land);

  bool is_open() const { return !boxes_.empty() || !borders_.empty(); }
  /// Null unless it is a sea.
  const Land* land() const { return land_.get(); }

  double depth(Point x) const;
  /// Whether the depth is at least this. It is quick for most points.
  bool is_deeper(Point x, double least) const {
    // A chord of c has an arc of less than c + c³/5.
    const double chord = norm(x - core_.centre);
    return !is_open() || chord * (1 + chord * chord / 5) < core_.radius - least ||
           depth(x) >= least;
  }
  /// A point on an edge is within it, give or take the rounding of degrees in single precision.
  bool is_within_edges(Point x) const { return is_deeper(x, -3e-7); }
  bool contains(Point x) const { return is_within_edges(x) && !(land_ && land_->covers(x)); }

  /// The share of the straight way at which its depth falls to `least`. It must be less at `to`.
  double crossing(Point from, Point to, double least = 0) const;
  /// The nearest point that is no less deep than `least`, which must be far less than the greatest
  /// depth.
  Point nearest(Point x, double least = 0) const;

  /// Why a point is not in the domain, in words that follow "is". Empty if it is.
  std::string fault_of(Point x) const;
  /// Such as "the water of 10°E to 30°E, 40°S to 30°S".
  std::string describe() const;

  /// The least box that holds it.
  const LonLatBox& box() const { return box_; }
  /// A cap that holds it, and the widest that it holds if land is ignored.
  const Cap& cap() const { return cap_; }
  const Cap& core() const { return core_; }
  /// Its share of the sphere's area; and that of all within its edges.
  double share() const { return share_; }
  double share_with_land() const { return share_with_land_; }
  /// How many times smaller than the globe's its features are taken to be, which scales default
  /// steps and tolerances. It is 1 down to a twentieth of the globe.
  double zoom() const { return std::sqrt(std::max(1.0, 0.05 / share_with_land_)); }

 private:
  friend class Domain;
  void survey();

  std::vector<LonLatBox> boxes_;
  std::vector<std::shared_ptr<const Border>> borders_;
  std::shared_ptr<const Land> land_;
  LonLatBox box_{-180, 180, -90, 90};
  Cap cap_{{0, 0, 1}, pi};
  Cap core_{{0, 0, 1}, pi};
  double share_ = 1;
  double share_with_land_ = 1;
};

inline const DomainData& data_of(const Domain& domain) { return detail::Access::inside(domain); }

/// A domain's box, unless that is the whole globe.
inline std::optional<LonLatBox> box_of(const Domain& domain) {
  return data_of(domain).is_open() ? std::optional(data_of(domain).box()) : std::nullopt;
}

Domain domain_within(const Loops& loops);
/// The globe without that land.
Domain sea_around(Land land);

/// The point at a share of the straight way between two.
inline Point between(Point from, Point to, double share) {
  return normalised(from + share * (to - from));
}

}  // namespace spindrift
