#pragma once

#include <mpi.h>

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "io/read/shared_slice.hpp"
#include "io/read/tracer/resolution.hpp"
#include "operators/regrid.hpp"
#include "spindrift/geometry/cloud.hpp"
#include "spindrift/geometry/point.hpp"

namespace spindrift::input {

struct TracerSlice {
  DataFile& file;
  const DataVariable& variable;
  SliceKey key;
  /// Whether a grid may have gaps. Points that are well within one then get NaN.
  bool has_gaps = false;

  SliceSource source() const {
    return {[&open = file]() -> DataFile& { return open; }, variable.name, key,
            variable.places.size, variable.values_together};
  }
};

struct PlacedTracer {
  Field values;
  /// The file's field at any points. Empty if its values lie on the nodes. Collective.
  Interpolant interpolant;
};

/// A slice at the cloud's nodes: copied if they are its own, and otherwise interpolated within the
/// range of the nearby values. Any warning is added to `doubts`. Collective.
PlacedTracer place_on_nodes(const Cloud& cloud, const TracerSlice& slice,
                            std::vector<std::string>& doubts);

/// The same with no check, but with the spread that check_resolved needs. Collective.
PlacedTracer place_on_nodes(const Cloud& cloud, const TracerSlice& slice, Spread& spread);

/// Whether values on nodes are those of the cloud's own rows. `points` gives the places of some.
/// Throws if they have no places, and are not as many. Collective.
bool lies_on(const Cloud& cloud, const Places& places, const std::string& label,
             const std::function<std::vector<Point>(Range)>& points);

/// Throws if a value is missing, or is a mark such as -999 that no attribute declares. Each rank
/// gives its own values, and `place` says where one is. Collective.
void check_no_fill(MPI_Comm comm, std::span<const double> values, const std::string& label,
                   const std::function<Point(std::size_t)>& place);

}  // namespace spindrift::input
