#include <algorithm>
#include <cmath>

#include "geometry/cloud_data.hpp"
#include "io/read/shared_slice.hpp"
#include "io/read/wind/slices.hpp"
#include "support/fail.hpp"
#include "wind/gridded/kriging.hpp"
#include "wind/gridded/mending.hpp"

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

  void read(Stock& stock, const Delivery* delivery, bool keep) override {
    stock.values.resize(stock.slices.size());
    if (stock.scalar != nullptr) return read_scalar(stock, *delivery);
    double speed = stock.top_speed;
    for (std::size_t level = 0; level < stock.levels(); ++level) {
      const auto parts = std::span(stock.values).subspan(level * stock.parts, stock.parts);
      if (!stock.loaded) {
        for (std::size_t c = 0; c < parts.size(); ++c)
          parts[c] = read_rows(static_cast<int>(c), stock.slices[level * stock.parts + c]);
        resolve(parts[0], parts[1]);
        stock.gaps.push_back(carrier_->fill_gaps(parts));
      }
      if (stock.gaps[level] == 1) {
        for (Buffer<float>& part : parts) std::ranges::fill(part, 0.0F);
      }
      speed = std::max(speed, top_speed_of(parts[0], parts[1]));
      if (delivery != nullptr) {
        // Kriging may overshoot the nodes' speeds.
        const std::span<float> values = delivery->place(level, 0);
        const std::size_t plane = delivery->window.rings_size();
        carrier_->carry(parts, delivery->window, values);
        speed = std::max(speed, top_speed_of(values.first(plane), values.subspan(plane, plane)));
        delivery->arrived(level, 0);
      }
      if (!keep) std::ranges::generate(parts, [] { return Buffer<float>(); });
    }
    stock.top_speed = global_max(comm_, speed);
    stock.loaded = true;
  }

 private:
  /// It is carried as the ω of a calm. Collective.
  void read_scalar(Stock& stock, const Delivery& delivery) {
    const CloudData& data = data_of(*cloud_);
    const std::size_t plane = delivery.window.rings_size();
    Buffer<float> carried(3 * plane);
    for (std::size_t level = 0; level < stock.levels(); ++level) {
      const Slice& slice = stock.slices[level];
      Buffer<float>& values = stock.values[level];
      if (!stock.loaded) {
        values.resize(data.rows.size());
        read_own_rows<float>(comm_,
                             {[&]() -> DataFile& { return file_of(3, slice); }, stock.scalar->name,
                              slice.key, data.row_count, slice.values_together},
                             data.row_range, values);
        // A gap in the temperature spreads to the points around, where the level is then left out.
        if (global_any(comm_, scale(*stock.scalar, slice, values) > 0) &&
            stock.scalar->part != Weather::temperature)
          refuse_gaps(*stock.scalar, slice);
      }
      const Buffer<float> calm(values.size(), 0.0F);
      carrier_->carry(std::array{calm, calm, values}, delivery.window, carried);
      std::ranges::copy(std::span(carried).last(plane), delivery.place(level, 0).begin());
    }
    stock.loaded = true;
  }

  /// This rank's part of a slice. Collective.
  Buffer<float> read_rows(int component, const Slice& slice) {
    const CloudData& data = data_of(*cloud_);
    const SliceSource source{[&]() -> DataFile& { return file_of(component, slice); },
                             catalogue().components[component].name, slice.key, data.row_count,
                             slice.values_together};
    Buffer<float> values(data.rows.size());
    read_own_rows<float>(comm_, source, data.row_range, values);
    if (const std::optional<float> fill = find_undeclared_fill(comm_, values, slice.factor)) {
      collectively(comm_, [&] {
        const std::size_t at = std::find(values.begin(), values.end(), *fill) - values.begin();
        if (at < values.size()) refuse_fill(component, slice, *fill, data.rows[at]);
      });
    }
    scale(component, slice, values);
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
