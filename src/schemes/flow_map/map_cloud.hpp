#pragma once

#include <mpi.h>

#include <memory>
#include <span>
#include <vector>

#include "approx/displacement.hpp"
#include "geometry/cloud_data.hpp"
#include "geometry/parcel.hpp"
#include "operators/interpolator.hpp"

namespace spindrift {

/// A traveller at each of this rank's places.
Buffer<Traveller> travellers_at(std::span<const Parcel> places);

/// Copies of those travellers in their first order.
Buffer<Traveller> in_first_order(std::span<const Traveller> travellers);

/// Where each traveller is.
Buffer<Parcel> places_of(std::span<const Traveller> travellers);

/// The mean distance in radians between two lists of places. Height counts a hundredfold, since the
/// atmosphere's features are about that flat. Collective.
/// Only the pairs whose second place is in the domain count.
double mean_distance(const Cloud& cloud, std::span<const Parcel> a, std::span<const Parcel> b);

/// The way from a place to its foot.
struct Shift {
  Point across;
  /// The change in log p. It is 0 on a single level.
  double down = 0;
};

/// A map's interpolants, as this rank holds them. It has no fields until it is fitted.
using MapFit = Interpolator::Columns;

/// The even nodes that carry a flow map, with their levels and patches. Results are the same to the
/// bit on any rank count.
class MapCloud {
 public:
  MapCloud(const MapCloud&) = delete;
  MapCloud& operator=(const MapCloud&) = delete;
  virtual ~MapCloud() = default;

  const Cloud& cloud() const { return cloud_; }
  /// How many nodes would cover the globe as closely. A map's size is always counted so.
  std::int64_t size() const { return data_of(cloud_).nominal; }
  const Levels& levels() const { return levels_; }
  /// Where a map has its shifts: this rank's nodes, on each level in turn.
  Buffer<Parcel> places() const { return parcels_at(cloud_.points(), levels_.pressures()); }
  /// Where errors are measured: places in this rank's region, between the nodes and the levels.
  std::span<const Parcel> probes() const { return probes_; }

  /// The memory of one MapFit, on an average rank.
  virtual double fit_bytes() const = 0;
  virtual std::size_t halo_size() const = 0;

  /// Fits a map, and the logarithm of its Jacobian if that is given. Collective.
  virtual MapFit fit(std::span<const Shift> shifts,
                     const std::vector<double>* log_jacobians) const = 0;
  /// Applies a map to travellers. They stay on this rank, but may change their order. One that is
  /// beyond the nodes moves as the nearest place among them does. Collective.
  void apply(const MapFit& map, Buffer<Traveller>& travellers);
  /// The logarithm of the factor by which a map multiplies volumes, at each of its places. If that
  /// takes a fit and `map` has none, it gets one. Collective.
  virtual std::vector<double> log_jacobians(std::span<const Shift> shifts, MapFit& map) = 0;

 protected:
  /// Collective.
  MapCloud(Cloud cloud, Levels levels);

  /// `apply` for travellers among the nodes.
  virtual void shift(const MapFit& map, Buffer<Traveller>& travellers) = 0;

  /// The fields of a fit, with or without a Jacobian.
  std::size_t fields_with(const std::vector<double>* log_jacobians) const;
  /// Writes a node's row: each component of its shifts and then any Jacobian, on each level in
  /// turn.
  void write_row(std::span<const Shift> shifts, const std::vector<double>* log_jacobians,
                 std::size_t node, double* row) const;

 private:
  Cloud cloud_;
  Levels levels_;
  Buffer<Parcel> probes_;
};

/// The numbers in a shift that count: 3 on a single level, and otherwise 4.
inline int shift_components(const Levels& levels) { return levels.has_pressure() ? 4 : 3; }
template <class MaybeConstShift>
auto& component(MaybeConstShift& shift, int c) {
  return c == 0 ? shift.across.x : c == 1 ? shift.across.y : c == 2 ? shift.across.z : shift.down;
}

/// The shift from one place to another, and the place that a shift leads to.
Shift shift_between(const Parcel& from, const Parcel& to);
Parcel shifted(const Parcel& from, const Shift& shift, const Levels& levels);

// These are collective.

/// The nodes of a map of some size. In a region they go beyond its edges, and all are rows.
Cloud map_nodes(MPI_Comm comm, const Domain& domain, std::int64_t size);
std::shared_ptr<MapCloud> make_flat_cloud(Cloud nodes, PatchShape shape);
std::shared_ptr<MapCloud> make_column_cloud(Cloud nodes, const Levels& levels, PatchShape shape);

}  // namespace spindrift
