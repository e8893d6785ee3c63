#include <algorithm>
#include <numeric>
#include <optional>

#include "geometry/cloud_data.hpp"
#include "parallel/gathering.hpp"
#include "parallel/profile.hpp"
#include "schemes/flow_map/map_cloud.hpp"
#include "schemes/lagrangian/compression.hpp"

// A map with levels. It keeps each column's spline, and fits its patches at every use, since their
// coefficients on all levels would take five times the memory.
//
// Where each rank has many patches, travellers visit them: that shares the fits too, and air with
// levels does not pile up. Where there are too few to go round, each rank has a copy of the map.

namespace spindrift {
namespace {

/// With fewer patches on each rank than this, one more or less is too large a share of the work.
constexpr double fewest_patches = 40;
/// No copy is made of a map with more places than this, which would take some 400 MB.
constexpr double most_copied_places = 4e6;

/// So many whole numbers from `first` on.
std::vector<double> counting(std::int64_t first, std::size_t count) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), static_cast<double>(first));
  return numbers;
}

/// The same nodes as a map's cloud, all on this rank.
class MapCopy {
 public:
  /// Collective.
  explicit MapCopy(const Cloud& shared)
      : cloud(map_nodes(MPI_COMM_SELF, shared.domain(), data_of(shared).nominal)),
        gathering_(shared.comm(), shared.points().size()) {
    const Range rows = data_of(shared).row_range;
    const Field own_rows = shared.from_given_order(counting(rows.begin, rows.size()));
    Field places(cloud);
    std::ranges::copy(counting(0, cloud.points().size()), places.values().begin());
    const std::vector<double> place_of_row = cloud.to_given_order(places);
    for (const double row : gathering_.of(own_rows.values()))
      places_.push_back(static_cast<Index>(place_of_row[static_cast<std::size_t>(row)]));
  }

  /// Takes `width` values at each of the ranks' own nodes to all the nodes here. Collective.
  Buffer<double> of(std::span<const double> own, std::size_t width) const {
    const Buffer<double> all = gathering_.of(own, width);
    Buffer<double> ordered(all.size());
    for (std::size_t i = 0; i < places_.size(); ++i)
      std::copy_n(&all[i * width], width, &ordered[places_[i] * width]);
    return ordered;
  }

  const Cloud cloud;

 private:
  Gathering gathering_;
  /// Where each gathered node is in the copy.
  std::vector<Index> places_;
};

std::optional<MapCopy> copy_if_small(const Cloud& cloud, const Levels& levels, PatchShape shape) {
  const auto nodes = static_cast<double>(cloud.size());
  const int ranks = size_of(cloud.comm());
  if (ranks == 1 || nodes / shape.nodes_per_patch >= fewest_patches * ranks ||
      nodes * static_cast<double>(levels.count()) > most_copied_places)
    return std::nullopt;
  return MapCopy(cloud);
}

class ColumnCloud : public MapCloud {
 public:
  ColumnCloud(Cloud nodes, const Levels& levels, PatchShape shape)
      : MapCloud(std::move(nodes), levels),
        spline_(point_spline(levels)),
        copy_(copy_if_small(cloud(), levels, shape)),
        interpolator_(holder(), shape, spline_) {}

  double fit_bytes() const override {
    const std::size_t column = (levels().count() + 4) * sizeof(Shift);
    return static_cast<double>(cloud().size() * column) / size_of(holder().comm());
  }
  std::size_t halo_size() const override { return interpolator_.halo_size(); }

  MapFit fit(std::span<const Shift> shifts,
             const std::vector<double>* log_jacobians) const override {
    const Event event("SpdMapFit");
    const std::size_t count = fields_with(log_jacobians);
    const auto write = [&](std::size_t i, double* row) {
      write_row(shifts, log_jacobians, i, row);
    };
    const std::size_t height = count * levels().count();
    if (!copy_) return interpolator_.prepare(height, write);
    const std::size_t n = cloud().points().size();
    Buffer<double> rows(n * height);
    for (std::size_t i = 0; i < n; ++i) write(i, &rows[i * height]);
    Buffer<double> own(n * count * spline_->size());
    spline_->fit(rows.data(), own.data(), n * count);
    return {.fields = count, .coefficients = copy_->of(own, count * spline_->size())};
  }

  void shift(const MapFit& map, Buffer<Traveller>& travellers) override {
    const Event event("SpdMapApply");
    // Batches bound the memory for the parcels that visit other ranks.
    constexpr std::size_t batch = 1 << 19;
    for (std::size_t first = 0; global_any(holder().comm(), first < travellers.size());
         first += batch) {
      const auto rest = std::span(travellers).subspan(std::min(first, travellers.size()));
      const auto some = rest.first(std::min(batch, rest.size()));
      const Buffer<Parcel> places = places_of(some);
      const Interpolator::Result found = interpolator_.evaluate(map, places);
      for (std::size_t i = 0; i < some.size(); ++i) {
        const Shift way{{found.value(i, 0), found.value(i, 1), found.value(i, 2)},
                        found.value(i, 3)};
        const Parcel foot = shifted(places[i], way, levels());
        some[i].position = foot.position;
        some[i].pressure = foot.pressure;
        if (found.fields > 4) some[i].compression += found.value(i, 4);
      }
    }
  }

  std::vector<double> log_jacobians(std::span<const Shift> shifts, MapFit& /*map*/) override {
    Buffer<Parcel> feet = places();
    for (std::size_t i = 0; i < feet.size(); ++i) feet[i] = shifted(feet[i], shifts[i], levels());
    if (!compression_) compression_.emplace(cloud(), levels());
    std::vector<std::size_t> nodes(cloud().points().size());
    std::iota(nodes.begin(), nodes.end(), 0);
    std::vector<double> factors =
        compression_->of(feet, LayerRemap(levels(), 0).parts(feet), nodes);
    for (double& factor : factors) factor = std::log(factor);
    return factors;
  }

 private:
  /// The cloud whose patches are evaluated.
  const Cloud& holder() const { return copy_ ? copy_->cloud : cloud(); }

  std::shared_ptr<const ColumnSpline> spline_;
  std::optional<MapCopy> copy_;
  Interpolator interpolator_;
  std::optional<Compression> compression_;
};

}  // namespace

std::shared_ptr<MapCloud> make_column_cloud(Cloud nodes, const Levels& levels, PatchShape shape) {
  return std::make_shared<ColumnCloud>(std::move(nodes), levels, shape);
}

}  // namespace spindrift
