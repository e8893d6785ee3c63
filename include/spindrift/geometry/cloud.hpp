#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "spindrift/geometry/domain.hpp"
#include "spindrift/geometry/field.hpp"
#include "spindrift/geometry/point.hpp"
#include "spindrift/support/access.hpp"

namespace spindrift {

struct CloudData;

/// Nodes that cover the unit sphere or a part of it, partitioned over a communicator by position.
/// Copies share the nodes. The communicator must outlive them all.
class Cloud {
 public:
  /// The spiral z = 1 - (2i + 1)/n, longitude = iπ(3 - √5). Collective.
  static Cloud phyllotaxis(MPI_Comm comm, std::int64_t n);
  /// A local minimum of the Riesz energy. Collective.
  static Cloud minimum_energy(MPI_Comm comm, std::int64_t n);
  /// A subdivided icosahedron with the 10k² + 2 nodes nearest to n. Collective.
  static Cloud icosahedral(MPI_Comm comm, std::int64_t n);
  /// Independent, uniformly random nodes. Collective.
  static Cloud random(MPI_Comm comm, std::int64_t n, std::uint64_t seed = 0);
  /// The caller's points, in any distribution, order and length. Repeats are merged. Collective.
  static Cloud from_points(MPI_Comm comm, std::span<const Point> points);

  /// About n of the spiral's points in a domain. The cloud has a *rim* of more nodes around them,
  /// which are in its Fields but in no given order and no output. Collective.
  static Cloud phyllotaxis(MPI_Comm comm, std::int64_t n, const Domain& domain);
  /// The same for the caller's points, which must lie in the domain. Collective.
  static Cloud from_points(MPI_Comm comm, std::span<const Point> points, const Domain& domain);

  const Domain& domain() const;
  /// Whether one of this rank's nodes belongs to the rim, and so counts in no mass.
  bool is_rim(std::size_t node) const;
  /// The communicator that it was made on.
  MPI_Comm comm() const;
  /// The number of distinct nodes on all ranks.
  std::int64_t size() const;
  /// The nodes that this rank owns, in the order of every Field and matrix.
  std::span<const Point> points() const;
  /// Their Voronoi areas, which on the globe sum to 4π over all ranks. Collective.
  std::span<const double> areas() const;

  /// A function's values at the nodes. Collective.
  Field sample(const std::function<double(Point)>& function) const;
  /// A field from one value for each point that this rank gave or generated. Collective.
  Field from_given_order(std::span<const double> values) const;
  /// The reverse: one value for each point that this rank gave or generated. Collective.
  std::vector<double> to_given_order(const Field& field) const;

 private:
  explicit Cloud(std::shared_ptr<const CloudData> data) : inside_(std::move(data)) {}
  friend struct detail::Access;

  std::shared_ptr<const CloudData> inside_;
};

}  // namespace spindrift
