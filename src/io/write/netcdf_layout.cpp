#include "io/write/netcdf_layout.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "geometry/cloud_data.hpp"
#include "geometry/sphere.hpp"
#include "io/netcdf/classic_header.hpp"
#include "io/write/grid_sampler.hpp"
#include "io/write/rows.hpp"
#include "parallel/stream.hpp"
#include "parallel/sum.hpp"
#include "support/descriptor.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

/// Time, any levels, and then the places.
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
    std::vector<double> areas = row_areas(cloud_);
    for (double& area : areas) area *= radius_ * radius_;
    std::vector<Coordinate> all;
    all.push_back({"lon", first(), degrees(longitude)});
    all.push_back({"lat", first(), degrees(latitude)});
    all.push_back({"area", first(), std::move(areas), compact});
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

class GridLayout : public Layout {
 public:
  GridLayout(Cloud cloud, RegularGrid grid, double radius, bool budgets)
      : cloud_(std::move(cloud)),
        sample_(cloud_),
        means_(cloud_, grid),
        grid_(grid),
        radius_(radius),
        budgets_(budgets) {}

  std::vector<Coordinate> create(SharedFile& file, const std::function<void(std::int64_t)>& open,
                                 std::span<const Variable> variables, bool compact) const override {
    on_first_rank(cloud_.comm(), [&] {
      open(size());
      file->add_dimension("lat", grid_.rows);
      file->add_dimension("lon", grid_.columns());
      file->add_dimension("nv", 2);
      add_coordinates(*file, "lon", "lat", true);
      file->add_variable("area", {"lat", "lon"}, {{"standard_name", "cell_area"}, {"units", "m2"}},
                         compact);
      for (const Variable& v : variables) {
        file->add_variable(v.name, dimensions_of(v, {"lat", "lon"}),
                           {{"long_name", v.long_name},
                            {"units", v.units},
                            {"cell_measures", "area: area"},
                            {"cell_methods", means_.covers_all() ? "area: mean" : ""}},
                           compact);
      }
      put_axis(*file, "lon", grid_.columns(), &RegularGrid::lon);
      put_axis(*file, "lat", grid_.rows, &RegularGrid::lat);
    });
    // Without the areas, CDO would take the sphere for the Earth.
    Coordinate areas{"area", first(), {}, compact};
    const Range rows = even_share(cloud_.comm(), grid_.rows);
    for (std::int64_t i = rows.begin; i < rows.end; ++i)
      areas.values.insert(areas.values.end(), width(), radius_ * radius_ * area_in(i));
    return {areas};
  }

  void check_same(const SharedFile& file, const std::string& /*path*/,
                  const FileAccess& /*access*/) const override {
    on_first_rank(cloud_.comm(), [&] {
      if (file->length("lat") != grid_.rows || file->length("lon") != grid_.columns()) {
        fail("its grid is {} by {} and this run's is {} by {}", file->length("lon"),
             file->length("lat"), grid_.columns(), grid_.rows);
      }
    });
  }

  std::int64_t size() const override { return grid_.rows * grid_.columns(); }
  std::int64_t first() const override {
    return even_share(cloud_.comm(), grid_.rows).begin * grid_.columns();
  }
  std::size_t width() const override { return grid_.columns(); }

  void place(const Groups& groups, const Receive& receive) override {
    const std::size_t levels = groups.layers.size();
    const std::size_t cells = even_share(cloud_.comm(), grid_.rows).size() * grid_.columns();
    // Fields that are sampled together share the search, but a fine grid of every level is large.
    const std::size_t batch =
        groups.sampler ? groups.fields.size() : std::max<std::size_t>(8 / levels, 1) * levels;
    for (std::size_t first = 0; first < groups.fields.size(); first += batch) {
      const auto some = groups.fields.subspan(first, std::min(batch, groups.fields.size() - first));
      Samples found =
          means_.covers_all()
              ? Samples(some.size(), std::vector<double>(cells))
              : sample_on_grid(cloud_.comm(), groups.sampler ? groups.sampler : sample_.of(some),
                               grid_, levels);
      for (std::size_t f = 0; f < some.size(); f += levels) {
        const std::size_t group = (first + f) / levels;
        Samples values(std::make_move_iterator(&found[f]),
                       std::make_move_iterator(&found[f] + levels));
        weigh(some.subspan(f, levels), groups.layers,
              groups.density ? groups.density(group) : nullptr, values);
        receive(group, values);
      }
    }
  }

 private:
  /// A cell's area on the unit sphere.
  double area_in(std::int64_t row) const {
    const double width = pi / static_cast<double>(grid_.rows);
    return width * 2 * std::sin(width / 2) *
           std::cos(grid_.lat(static_cast<double>(row)) * one_degree);
  }

  /// Puts the cells' means among a tracer's samples, and then gives it its mass. Collective.
  void weigh(std::span<const Field> tracer, std::span<const double> layers, const Field* density,
             Samples& values) {
    std::vector<double> nodes(cloud_.areas().begin(), cloud_.areas().end());
    std::vector<double> cells(values[0].size());
    const std::int64_t first_row = even_share(cloud_.comm(), grid_.rows).begin;
    for (std::int64_t c = 0; c < std::ssize(cells); ++c)
      cells[c] = area_in(first_row + c / grid_.columns());
    if (density != nullptr) {
      for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i] *= density->values()[i];
      place({{density, 1}}, [&](std::size_t /*group*/, const Samples& found) {
        for (std::size_t c = 0; c < cells.size(); ++c) cells[c] *= found[0][c];
      });
    }
    // The mass on the nodes, that on the grid, and that of its absolute value.
    std::array<Sum, 3> sums;
    for (std::size_t k = 0; k < tracer.size(); ++k) {
      means_.replace(tracer[k].values(), nodes, values[k]);
      for (std::size_t i = 0; i < nodes.size(); ++i)
        sums[0].add(layers[k] * nodes[i] * tracer[k].values()[i]);
      for (std::size_t c = 0; c < cells.size(); ++c) {
        sums[1].add(layers[k] * cells[c] * values[k][c]);
        sums[2].add(layers[k] * cells[c] * std::abs(values[k][c]));
      }
    }
    reduce_in_place(cloud_.comm(), sums);
    if ((!budgets_ && !means_.covers_all()) || sums[2].value() == 0) return;
    const double share = (sums[0].value() - sums[1].value()) / sums[2].value();
    for (std::vector<double>& level : values) {
      for (double& value : level) value += share * std::abs(value);
    }
  }

  void put_axis(ClassicFile& file, const std::string& name, std::int64_t count,
                double (RegularGrid::*at)(double) const) const {
    std::vector<double> centres;
    std::vector<double> edges;
    for (std::int64_t i = 0; i < count; ++i) {
      centres.push_back((grid_.*at)(i));
      edges.insert(edges.end(), {(grid_.*at)(i - 0.5), (grid_.*at)(i + 0.5)});
    }
    file.put(name, {0, count}, centres);
    file.put(name + "_bnds", {0, count}, edges);
  }

  Cloud cloud_;
  GridSampler sample_;
  GridMeans means_;
  RegularGrid grid_;
  double radius_;
  bool budgets_;
};

}  // namespace

std::unique_ptr<Layout> node_layout(const Cloud& cloud, double radius) {
  return std::make_unique<NodeLayout>(cloud, radius);
}

std::unique_ptr<Layout> grid_layout(const Cloud& cloud, RegularGrid grid, double radius,
                                    bool budgets) {
  return std::make_unique<GridLayout>(cloud, grid, radius, budgets);
}

}  // namespace spindrift
