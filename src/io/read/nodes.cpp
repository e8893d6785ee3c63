#include "io/read/nodes.hpp"

#include <fstream>

#include "io/format.hpp"
#include "io/netcdf/mesh.hpp"
#include "io/text/table.hpp"
#include "parallel/collective.hpp"
#include "spindrift/io/inputs.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {

std::vector<std::string> node_column_choices() {
  return {"auto", "xyz", "lonlat_deg", "latlon_deg", "lonlat_rad", "latlon_rad"};
}

std::vector<Point> read_nodes(MPI_Comm comm, const std::string& path, const std::string& columns) {
  find_name("-nodes_columns", columns, node_column_choices());
  bool netcdf = false;
  std::filebuf text;
  collectively(comm, [&] {
    netcdf = input::file_format(path) == input::FileFormat::netcdf;
    if (text.open(path, std::ios::in | std::ios::binary) == nullptr) fail("cannot open {}", path);
  });
  if (netcdf) return input::read_mesh(comm, path, columns);
  return input::read_node_table(comm, text, path, columns);
}

Cloud read_cloud(MPI_Comm comm, const std::string& path, const std::string& columns) {
  const std::vector<Point> points = read_nodes(comm, path, columns);
  try {
    return Cloud::from_points(comm, points);
  } catch (const Error& error) {
    fail("{}: {}", path, error.what());
  }
}

}  // namespace spindrift
