#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "geometry/cloud_data.hpp"
#include "io/write/grid_sampler.hpp"
#include "io/write/netcdf_layout.hpp"
#include "parallel/stream.hpp"
#include "parallel/sum.hpp"
#include "support/fail.hpp"

namespace spindrift {
namespace {

class GridLayout : public Layout {
 public:
  GridLayout(Cloud cloud, RegularGrid grid, double radius, bool budgets, bool exact)
      : cloud_(std::move(cloud)),
        sample_(cloud_),

        grid_(grid),
        radius_(radius),
        budgets_(budgets) {
    if (!exact) means_.emplace(cloud_, grid);
  }

  std::vector<Coordinate> create(SharedFile& file, const std::function<void(std::int64_t)>& open,
                                 std::span<const Variable> variables, bool compact) const override {
    on_first_rank(cloud_.comm(), [&] {
      open(size());
      file->add_dimension("lat", grid_.rows);
      file->add_dimension("lon", grid_.columns);
      file->add_dimension("nv", 2);
      add_coordinates(*file, "lon", "lat", true);
      file->add_variable("area", {"lat", "lon"}, {{"standard_name", "cell_area"}, {"units", "m2"}},
                         compact);
      for (const Variable& v : variables) {
        file->add_variable(v.name, dimensions_of(v, {"lat", "lon"}),
                           {{"long_name", v.long_name},
                            {"units", v.units},
                            {"cell_measures", "area: area"},
                            {"cell_methods", v.per_cell    ? "area: sum"
                                             : has_means() ? "area: mean"
                                                           : ""}},
                           compact);
        if (!cloud_.domain().is_globe()) file->allow_gaps(v.name);
      }
      put_axis(*file, "lon", grid_.columns, &RegularGrid::lon);
      put_axis(*file, "lat", grid_.rows, &RegularGrid::lat);
    });
    // Without the areas, CDO would take the sphere for the Earth.
    return {{"area", first(), areas(), compact}};
  }

  void check_same(const SharedFile& file, const std::string& /*path*/,
                  const FileAccess& /*access*/) const override {
    on_first_rank(cloud_.comm(), [&] {
      if (file->length("lat") != grid_.rows || file->length("lon") != grid_.columns) {
        fail("its grid is {} by {} and this run's is {} by {}", file->length("lon"),
             file->length("lat"), grid_.columns, grid_.rows);
      }
      if (std::abs(file->get("lon", {0, 1})[0] - grid_.lon(0)) +
              std::abs(file->get("lat", {0, 1})[0] - grid_.lat(0)) >
          1e-6)
        fail("its grid is of another -output_region");
    });
  }

  std::int64_t size() const override { return grid_.rows * grid_.columns; }
  std::int64_t first() const override {
    return even_share(cloud_.comm(), grid_.rows).begin * grid_.columns;
  }
  std::size_t width() const override { return grid_.columns; }

  std::vector<double> areas() const override {
    std::vector<double> found;
    const Range rows = even_share(cloud_.comm(), grid_.rows);
    for (std::int64_t i = rows.begin; i < rows.end; ++i)
      found.insert(found.end(), width(), radius_ * radius_ * grid_.area(i));
    return found;
  }

  void place(const Groups& groups, const Receive& receive) override {
    if (cloud_.domain().is_globe()) return fill(groups, receive);
    fill(groups, [&](std::size_t group, Samples found) {
      for (std::size_t c = 0; c < found[0].size(); ++c) {
        if (!is_beyond(c)) continue;
        // Particles may have mass in a cell whose centre is beyond the domain.
        if (groups.cells &&
            std::ranges::any_of(found, [&](const auto& level) { return level[c] != 0; }))
          continue;
        for (std::vector<double>& level : found) level[c] = NAN;
      }
      receive(group, std::move(found));
    });
  }

 private:
  /// Whether the centre of one of this rank's cells is not in the domain.
  bool is_beyond(std::size_t cell) {
    if (beyond_.empty()) {
      for (const Point x : own_centres(cloud_.comm(), grid_))
        beyond_.push_back(cloud_.domain().contains(x) ? 0 : 1);
    }
    return beyond_[cell] != 0;
  }

  void fill(const Groups& groups, const Receive& receive) {
    const std::size_t levels = groups.layers.size();
    if (groups.cells) {
      for (std::size_t g = 0; g * levels < groups.fields.size(); ++g)
        receive(g, groups.cells(grid_, g));
      return;
    }
    const std::size_t cells = even_share(cloud_.comm(), grid_.rows).size() * grid_.columns;
    // Fields that are sampled together share the search, but a fine grid of every level is large.
    const std::size_t batch =
        groups.sampler ? groups.fields.size() : std::max<std::size_t>(8 / levels, 1) * levels;
    for (std::size_t first = 0; first < groups.fields.size(); first += batch) {
      const auto some = groups.fields.subspan(first, std::min(batch, groups.fields.size() - first));
      Samples found =
          has_means()
              ? Samples(some.size(), std::vector<double>(cells))
              : sample_on_grid(cloud_.comm(), groups.sampler ? groups.sampler : sample_.of(some),
                               grid_, levels);
      for (std::size_t f = 0; f < some.size(); f += levels) {
        const std::size_t group = (first + f) / levels;
        Samples values(std::make_move_iterator(&found[f]),
                       std::make_move_iterator(&found[f] + levels));
        weigh(some.subspan(f, levels), groups.layers,
              groups.density ? groups.density(group) : nullptr, values);
        receive(group, std::move(values));
      }
    }
  }

  /// Whether every cell has a mean, and not a sample.
  bool has_means() const { return !means_ || means_->covers_all(); }

  /// Puts the cells' means among a tracer's samples, and then gives it its mass. Collective.
  void weigh(std::span<const Field> tracer, std::span<const double> layers, const Field* density,
             Samples& values) {
    if (sides_.empty()) find_sides();
    const std::span<const double> areas = data_of(cloud_).shown_areas();
    std::vector<double> nodes(areas.begin(), areas.end());
    std::vector<double> cells(values[0].size());
    const std::int64_t first_row = even_share(cloud_.comm(), grid_.rows).begin;
    for (std::int64_t c = 0; c < std::ssize(cells); ++c)
      cells[c] = grid_.area(first_row + c / grid_.columns);
    if (density != nullptr) {
      for (std::size_t i = 0; i < nodes.size(); ++i) nodes[i] *= density->values()[i];
      fill({{density, 1}}, [&](std::size_t /*group*/, const Samples& found) {
        for (std::size_t c = 0; c < cells.size(); ++c) cells[c] *= found[0][c];
      });
    }
    // A region's nodes and cells cover areas that differ a little, which must not change a
    // constant.
    const double background = data_of(cloud_).has_rim() ? background_of(tracer) : 0;
    // The mass on the grid's nodes, that on the grid, and the sizes of that and of what is near its
    // edges.
    std::array<Sum, 4> sums;
    for (std::size_t k = 0; k < tracer.size(); ++k) {
      means_.value().replace(tracer[k].values(), nodes, values[k]);
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        const double mass = layers[k] * nodes[i] * (tracer[k].values()[i] - background);
        if (sides_[i] != Side::outside)
          sums[sides_[i] == Side::inside ? 0 : 3].add(sides_[i] == Side::inside ? mass
                                                                                : std::abs(mass));
      }
      for (std::size_t c = 0; c < cells.size(); ++c) {
        if (data_of(cloud_).has_rim() && is_beyond(c)) continue;
        sums[1].add(layers[k] * cells[c] * (values[k][c] - background));
        sums[2].add(layers[k] * cells[c] * std::abs(values[k][c] - background));
      }
    }
    reduce_in_place(cloud_.comm(), sums);
    // Where a tracer crosses the edge of a region, the nodes cannot say how much lies inside.
    if ((!budgets_ && !has_means()) || sums[2].value() <= 1e9 * sums[3].value()) return;
    const double share = (sums[0].value() - sums[1].value()) / sums[2].value();
    for (std::vector<double>& level : values) {
      for (double& value : level) value += share * std::abs(value - background);
    }
  }

  /// The value in a tracer's range that is nearest to 0. Collective.
  double background_of(std::span<const Field> tracer) const {
    std::vector<double> ends;
    for (const Field& level : tracer) {
      if (!level.values().empty())
        ends.insert(ends.end(),
                    {std::ranges::min(level.values()), std::ranges::max(level.values())});
    }
    const auto [low, high] = global_extremes(cloud_.comm(), ends);
    return std::clamp(0.0, low, high);
  }

  void find_sides() {
    const CloudData& data = data_of(cloud_);
    bool crops = !data.has_rim();
    for (std::size_t i = 0; i < data.points.size(); ++i)
      crops = crops || (!data.is_rim(i) && !grid_.contains(data.points[i]));
    crops = global_any(cloud_.comm(), crops) && !grid_.is_global();
    for (std::size_t i = 0; i < cloud_.points().size(); ++i) {
      const Point x = cloud_.points()[i];
      int inside = 5;
      if (crops) {
        const auto [east, north] = tangents(x);
        const double step = std::sqrt(cloud_.areas()[i]);
        for (const Point way : {Point{}, east, north, -1 * east, -1 * north})
          inside -= grid_.contains(normalised(x + step * way)) ? 0 : 1;
      }
      if (data.is_rim(i)) inside = 0;
      sides_.push_back(inside == 5 ? Side::inside : inside == 0 ? Side::outside : Side::edge);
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
  std::optional<GridMeans> means_;
  /// Where each node's cell lies against the grid.
  enum class Side : std::uint8_t { inside, edge, outside };
  std::vector<Side> sides_;
  std::vector<char> beyond_;
  RegularGrid grid_;
  double radius_;
  bool budgets_;
};

}  // namespace

std::unique_ptr<Layout> grid_layout(const Cloud& cloud, RegularGrid grid, double radius,
                                    bool budgets, bool exact) {
  return std::make_unique<GridLayout>(cloud, grid, radius, budgets, exact);
}

}  // namespace spindrift
