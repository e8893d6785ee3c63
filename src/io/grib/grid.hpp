#pragma once

#include <string>
#include <vector>

#include "io/data_file.hpp"
#include "io/grib/handle.hpp"

namespace spindrift::input::grib {

/// Where a field's values lie. A reduced grid counts as the regular one of its longest row. Throws
/// for a grid that cannot be placed for certain; `label` names the variable then.
Places places_of(const Handle& field, const std::string& label);

/// What a reduced grid's values are, which says how its rows are made longer.
enum class Sort : std::uint8_t { samples, flux_per_area, flux_per_cell };

/// Decodes a field, in the order of its places. `stored` is room to work in.
void read_values(const Handle& field, Sort sort, std::vector<double>& values,
                 std::vector<double>& stored);

/// The lattice of a field whose places have columns.
Lattice lattice_of(const Handle& field);

/// Where some values of a field on nodes lie.
std::vector<Point> positions_of(const Handle& field, Range rows);

}  // namespace spindrift::input::grib
