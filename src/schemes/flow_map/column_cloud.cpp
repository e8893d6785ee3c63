#include <algorithm>

#include "parallel/collective.hpp"
#include "parallel/profile.hpp"
#include "schemes/flow_map/map_cloud.hpp"
#include "schemes/lagrangian/compression.hpp"

// A map with levels. It keeps each column's spline, and fits its patches at every use, since their
// coefficients on all levels would take five times the memory. Travellers stay on their ranks.

namespace spindrift {
namespace {

class ColumnCloud : public MapCloud {
 public:
  ColumnCloud(MPI_Comm comm, std::int64_t nodes, const Levels& levels, PatchShape shape)
      : MapCloud(comm, nodes, levels), interpolator_(cloud(), shape, point_spline(levels)) {}

  double fit_bytes() const override {
    const std::size_t column = (levels().count() + 4) * sizeof(Shift);
    return static_cast<double>(cloud().size() * column) / size_of(cloud().comm());
  }
  std::size_t halo_size() const override { return interpolator_.halo_size(); }

  MapFit fit(std::span<const Shift> shifts,
             const std::vector<double>* log_jacobians) const override {
    const std::vector<std::vector<double>> fields = components_of(shifts, log_jacobians);
    return interpolator_.prepare(
        std::vector<std::span<const double>>(fields.begin(), fields.end()));
  }

  void apply(const MapFit& map, Buffer<Traveller>& travellers) override {
    const Event event("SpdMapApply");
    // Batches bound the memory for the parcels that visit other ranks.
    constexpr std::size_t batch = 1 << 19;
    for (std::size_t first = 0; global_any(cloud().comm(), first < travellers.size());
         first += batch) {
      const auto rest = std::span(travellers).subspan(std::min(first, travellers.size()));
      const auto some = rest.first(std::min(batch, rest.size()));
      const Buffer<Parcel> places = places_of(some);
      const Interpolator::Result found = interpolator_.evaluate(map, places);
      for (std::size_t i = 0; i < some.size(); ++i) {
        const Shift shift{{found.value(i, 0), found.value(i, 1), found.value(i, 2)},
                          found.value(i, 3)};
        const Parcel foot = shifted(places[i], shift, levels());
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
    std::vector<double> factors = compression_->of(feet, LayerRemap(levels(), 0).parts(feet));
    for (double& factor : factors) factor = std::log(factor);
    return factors;
  }

 private:
  Interpolator interpolator_;
  std::optional<Compression> compression_;
};

}  // namespace

std::shared_ptr<MapCloud> make_column_cloud(MPI_Comm comm, std::int64_t nodes, const Levels& levels,
                                            PatchShape shape) {
  return std::make_shared<ColumnCloud>(comm, nodes, levels, shape);
}

}  // namespace spindrift
