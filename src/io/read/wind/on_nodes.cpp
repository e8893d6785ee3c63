#include <algorithm>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "io/read/wind/slices.hpp"
#include "support/fail.hpp"
#include "wind/gridded/kriging.hpp"

namespace spindrift::input {
namespace {

/// Whether two files may have one mesh. One may leave its coordinates out, or round them.
bool may_match(const Places& a, const Places& b) {
  const auto close = [](double x, double y) { return std::abs(x - y) <= 1e-5 * (1 + std::abs(x)); };
  if (a.kind == Places::Kind::grid || b.kind == Places::Kind::grid || a.size != b.size)
    return false;
  return a.lons.empty() || b.lons.empty() ||
         (std::ranges::equal(a.lons, b.lons, close) && std::ranges::equal(a.lats, b.lats, close));
}

class NodeReader : public SliceReader {
 public:
  NodeReader(MPI_Comm comm, const Catalogue& catalogue, const std::function<Cloud()>& mesh)
      : SliceReader(catalogue), comm_(comm) {
    const Slice& first = catalogue.components[0].slices[0];
    const Places& places = catalogue.places[first.places];
    catalogue.for_each_slice([&](int part, const Slice& slice) {
      if (may_match(places, catalogue.places[slice.places])) return;
      fail(
          "{} is on other nodes than {}; give all components on one mesh, such as its cells' "
          "centres",
          catalogue.label(part, slice), catalogue.label(0));
    });
    if (places.kind == Places::Kind::unplaced) {
      cloud_ = mesh();
      if (const std::int64_t rows = data_of(*cloud_).row_count; rows != places.size) {
        fail(
            "{} has no longitudes and latitudes, and {} values where -nodes has {}; give its own "
            "mesh with -nodes FILE, or regrid it",
            catalogue.label(0), places.size, rows);
      }
    }
    try {
      if (!cloud_) cloud_ = read_own_cloud(first, places.size);
      carrier_.emplace(*cloud_);
    } catch (const Error& error) {
      fail("cannot interpolate {}: {}", catalogue.label(0), error.what());
    }
  }

  const GridLines& grid() const override { return carrier_->grid(); }

  std::string describe() const override {
    return fmt::format("{} nodes kriged to a {} x {} grid", cloud_->size(), grid().lons.size(),
                       grid().lats.size());
  }

  double read(const std::array<Slice, 2>& slices, std::span<float> east,
              std::span<float> north) override {
    std::array values = {read_rows(0, slices[0]), read_rows(1, slices[1])};
    convert(slices, values[0], values[1]);
    return carrier_->carry({values[0], values[1]}, east, north);
  }

  void read_omega(const Slice& slice, std::span<float> omega) override {
    std::vector<float> values = read_rows(2, slice);
    convert(slice, values);
    carrier_->carry(values, omega);
  }

 private:
  /// This rank's part of a slice, as stored. Collective.
  std::vector<float> read_rows(int component, const Slice& slice) {
    const CloudData& data = data_of(*cloud_);
    std::vector<float> values(data.rows.size());
    collectively(comm_, [&] {
      file_of(component, slice)
          .read(catalogue().components[component].name, slice.key, data.row_range.begin,
                std::span(values));
    });
    if (const std::optional<float> fill = find_undeclared_fill(comm_, values, slice.factor)) {
      collectively(comm_, [&] {
        const std::size_t at = std::find(values.begin(), values.end(), *fill) - values.begin();
        if (at < values.size()) refuse_fill(component, slice, *fill, data.rows[at]);
      });
    }
    return values;
  }

  Cloud read_own_cloud(const Slice& slice, std::int64_t size) {
    DataFile* file = nullptr;
    collectively(comm_, [&] { file = &file_of(0, slice); });
    return Cloud::from_points(
        comm_, file->positions(comm_, catalogue().components[0].name, even_share(comm_, size)));
  }

  MPI_Comm comm_;
  std::optional<Cloud> cloud_;
  std::optional<NodesToGrid> carrier_;
};

}  // namespace

std::unique_ptr<SliceReader> read_from_nodes(MPI_Comm comm, const Catalogue& catalogue,
                                             const std::function<Cloud()>& mesh) {
  return std::make_unique<NodeReader>(comm, catalogue, mesh);
}

}  // namespace spindrift::input
