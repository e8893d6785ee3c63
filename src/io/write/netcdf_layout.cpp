#include "io/write/netcdf_layout.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "io/netcdf/classic_header.hpp"
#include "io/write/rows.hpp"
#include "parallel/stream.hpp"
#include "parallel/sum.hpp"
#include "support/descriptor.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

class NodeLayout : public Layout {
 public:
  NodeLayout(Cloud cloud, double radius) : cloud_(std::move(cloud)), radius_(radius) {}

  std::vector<Coordinate> create(SharedFile& file, const std::function<void(std::int64_t)>& open,
                                 std::span<const Variable> variables, bool compact) const override {
    const MPI_Comm comm = cloud_.comm();
    const std::int64_t rows = data_of(cloud_).row_count;
    RowCells cells = compact ? RowCells{1} : row_cells(cloud_);
    const auto corners = static_cast<std::int64_t>(cells.corners);
    on_first_rank(comm, [&] {
      open(rows * corners);
      file->add_dimension("node", rows);
      if (!compact) file->add_dimension("nv", corners);
      add_coordinates(*file, "node", "node", !compact);
      file->add_variable("area", {"node"},
                         {{"standard_name", "cell_area"},
                          {"long_name", "area of the Voronoi cell"},
                          {"units", "m2"},
                          {"coordinates", "lat lon"}},
                         compact);
      for (const Variable& v : variables) {
        file->add_variable(v.name, dimensions_of(v, {"node"}),
                           {{"long_name", v.long_name},
                            {"units", v.units},
                            {"coordinates", "lat lon"},
                            {"cell_measures", "area: area"}},
                           compact);
      }
    });

    std::vector<Coordinate> all;
    all.push_back({"lon", first(), degrees(longitude)});
    all.push_back({"lat", first(), degrees(latitude)});
    all.push_back({"area", first(), areas(), compact});
    if (compact) return all;
    all.push_back({"lon_bnds", first() * corners, std::move(cells.lon)});
    all.push_back({"lat_bnds", first() * corners, std::move(cells.lat)});
    return all;
  }

  void check_same(const SharedFile& file, const std::string& path,
                  const FileAccess& access) const override {
    const CloudData& data = data_of(cloud_);
    std::optional<Descriptor> opened;
    std::array<double, 2> begins{};
    on_first_rank(cloud_.comm(), [&] {
      if (file->length("node") != data.row_count) {
        fail("it has {} nodes and this run has {}", file->length("node"), data.row_count);
      }
      const ClassicHeader header = read_classic_header(path, path);
      for (const int k : {0, 1}) {
        const char* name = k == 0 ? "lon" : "lat";
        if (file->is_single(name)) fail("it is not as Spindrift wrote it");
        begins[k] = static_cast<double>(header.begins.at(name));
      }
      opened.emplace(path, O_RDONLY);
    });
    reduce_in_place(cloud_.comm(), begins, MPI_MAX);
    JointFile joint(cloud_.comm(), {path, opened ? opened->get() : -1}, path, JointFile::Mode::read,
                    access);
    std::array<std::vector<double>, 2> angles;
    for (const int k : {0, 1}) {
      joint.read(std::llround(begins[k]) + 8 * first(), data.rows.size(), 8,
                 [&](Range rows, std::string_view bytes) {
                   for (std::int64_t i = 0; i < rows.size(); ++i)
                     angles[k].push_back(classic_double(&bytes[8 * i]) * one_degree);
                 });
    }
    collectively(cloud_.comm(), [&] {
      for (std::int64_t i = 0; i < std::ssize(data.rows); ++i) {
        const Point saved = from_lon_lat(angles[0][i], angles[1][i]);
        if (!(norm(saved - data.rows[i]) < 2e-7))
          fail("its node {} is elsewhere, at {}", first() + i, describe(saved));
      }
    });
  }

  std::int64_t size() const override { return data_of(cloud_).row_count; }
  std::int64_t first() const override { return data_of(cloud_).row_range.begin; }
  std::size_t width() const override { return 1; }

  std::vector<double> areas() const override {
    std::vector<double> found = row_areas(cloud_);
    for (double& area : found) area *= radius_ * radius_;
    return found;
  }

  void place(const Groups& groups, const Receive& receive) override {
    Samples values;
    for (std::size_t f = 0; f < groups.fields.size(); ++f) {
      values.push_back(cloud_.to_given_order(groups.fields[f]));
      if (values.size() == groups.layers.size())
        receive(f / groups.layers.size(), std::exchange(values, {}));
    }
  }

 private:
  std::vector<double> degrees(double (*angle)(Point)) const {
    std::vector<double> values;
    values.reserve(data_of(cloud_).rows.size());
    for (const Point x : data_of(cloud_).rows) values.push_back(tidy_degrees(angle(x)));
    return values;
  }

  Cloud cloud_;
  double radius_;
};

}  // namespace

std::vector<const char*> dimensions_of(const Variable& variable, std::vector<const char*> places) {
  if (variable.has_levels) places.insert(places.begin(), "level");
  places.insert(places.begin(), "time");
  return places;
}

void add_coordinates(ClassicFile& file, const char* along_lon, const char* along_lat, bool bounds) {
  file.add_variable("lon", {along_lon},
                    {{"standard_name", "longitude"},
                     {"units", "degrees_east"},
                     {"bounds", bounds ? "lon_bnds" : ""}});
  file.add_variable("lat", {along_lat},
                    {{"standard_name", "latitude"},
                     {"units", "degrees_north"},
                     {"bounds", bounds ? "lat_bnds" : ""}});
  if (!bounds) return;
  file.add_variable("lon_bnds", {along_lon, "nv"}, {});
  file.add_variable("lat_bnds", {along_lat, "nv"}, {});
}

std::unique_ptr<Layout> node_layout(const Cloud& cloud, double radius) {
  return std::make_unique<NodeLayout>(cloud, radius);
}

}  // namespace spindrift
