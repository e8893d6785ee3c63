#include <algorithm>
#include <cmath>
#include <numeric>

#include "approx/basis.hpp"
#include "operators/patch_finder.hpp"
#include "operators/patch_layout.hpp"
#include "parallel/profile.hpp"
#include "parallel/route.hpp"
#include "schemes/flow_map/map_cloud.hpp"

// A map on a single level. Its patches are fitted once, and a traveller stays on the rank whose
// patch last moved it.

namespace spindrift {
namespace {

/// Sends each traveller to the rank `destination(traveller)`. Those that stay keep their order, and
/// arrivals follow them. Returns how many stayed. Collective.
template <class Destination>
std::size_t migrate(const Partition& partition, Buffer<Traveller>& travellers,
                    const Destination& destination) {
  Buffer<Traveller> leaving;
  std::vector<int> ranks;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < travellers.size(); ++i) {
    const int rank = destination(travellers[i]);
    if (rank != partition.rank()) {
      leaving.push_back(travellers[i]);
      ranks.push_back(rank);
    } else if (kept++ != i) {
      travellers[kept - 1] = travellers[i];
    }
  }
  travellers.resize(kept);
  const Buffer<Traveller> arrived = Route(partition.comm(), ranks).forward<Traveller>(leaving);
  travellers.insert(travellers.end(), arrived.begin(), arrived.end());
  return kept;
}

class FlatCloud : public MapCloud {
 public:
  FlatCloud(MPI_Comm comm, std::int64_t nodes, PatchShape shape)
      : MapCloud(comm, nodes, Levels()),
        shape_(shape),
        layout_(data_of(cloud()), shape),
        finder_(layout_.known_centres, mean_spacing(nodes) * std::sqrt(shape.nodes_per_patch)) {}

  double fit_bytes() const override {
    const double patches = static_cast<double>(cloud().size()) / shape_.nodes_per_patch;
    return patches * (shape_.size + basis_size(shape_.degree)) * map_components * sizeof(double) /
           size_of(cloud().comm());
  }

  std::size_t halo_size() const override { return layout_.halo.size(); }

  MapFit fit(std::span<const Shift> shifts,
             const std::vector<double>* log_jacobians) const override {
    const Event event("SpdMapFit");
    std::vector<std::vector<double>> fields = components_of(shifts, log_jacobians);
    const std::size_t count = shifts.size() + halo_size();
    Buffer<double> values(count * fields.size());
    for (std::size_t f = 0; f < fields.size(); ++f) {
      fields[f].resize(count);
      layout_.halo.update(fields[f]);
      for (std::size_t i = 0; i < count; ++i) values[i * fields.size() + f] = fields[f][i];
    }
    return {.fields = fields.size(),
            .coefficients = fit_patches(layout_.patches, values, static_cast<int>(fields.size()))};
  }

  void apply(const MapFit& map, Buffer<Traveller>& travellers) override {
    const Event event("SpdMapApply");
    const std::vector<Index> starts = sort_by_patch(travellers);
    displace(layout_.patches, map.coefficients, static_cast<int>(map.fields), starts, travellers);
  }

  // By differences between the corners of a tiny triangle round each node. They all use the node's
  // own patch, since the small jump from one patch to the next would swamp the differences.
  std::vector<double> log_jacobians(std::span<const Shift> shifts, MapFit& map) override {
    if (map.fields == 0) map = fit(shifts, nullptr);
    const Event event("SpdDensity");
    const MPI_Comm comm = cloud().comm();
    Buffer<Traveller> nodes = travellers_at(comm, places());
    std::vector<Index> starts = sort_by_patch(nodes);
    for (Index& start : starts) start *= 3;

    const double size = 1e-4 * mean_spacing(cloud().size());
    Buffer<Traveller> corners(3 * nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Point x = nodes[i].position;
      const Tangents axes = tangents(x);
      corners[3 * i].position = normalised(x + size * axes.east);
      corners[3 * i + 1].position = normalised(x + size * (axes.north - 0.5 * axes.east));
      corners[3 * i + 2].position = normalised(x - size * (axes.north + 0.5 * axes.east));
    }
    displace(layout_.patches, map.coefficients, static_cast<int>(map.fields), starts, corners);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Point a = corners[3 * i].position;
      const Point sides = cross(corners[3 * i + 1].position - a, corners[3 * i + 2].position - a);
      // Only a map that is far too coarse folds over. Its Jacobian must still have a logarithm.
      nodes[i].compression = std::log(std::max(dot(sides, a) / (3 * size * size), 1e-3));
    }
    std::vector<double> logarithms;
    for (const Traveller& node : collect(comm, nodes)) logarithms.push_back(node.compression);
    return logarithms;
  }

 private:
  /// Takes each traveller to the rank of its nearest patch, and sorts them there by patch. Returns
  /// where each patch's travellers start. Collective.
  // A traveller goes first to the rank whose region holds it, which knows the nearest centre. Near
  // the edge of a region that patch may be a neighbour's, and the traveller goes on there.
  std::vector<Index> sort_by_patch(Buffer<Traveller>& travellers) {
    const Partition& partition = data_of(cloud()).partition;
    const auto address_of = [&](const Traveller& traveller) {
      return layout_.addresses[finder_.nearest(traveller.position)];
    };
    Buffer<int> patches;
    patches.reserve(travellers.size());
    if (size_of(partition.comm()) > 1) {
      migrate(partition, travellers,
              [&](const Traveller& p) { return partition.owner(p.position); });
      migrate(partition, travellers, [&](const Traveller& traveller) {
        const PatchAddress address = address_of(traveller);
        if (address.rank == partition.rank()) patches.push_back(address.index);
        return address.rank;
      });
    }
    // A rank knows its own centres, so it finds the same one as the rank that sent the traveller.
    for (std::size_t i = patches.size(); i < travellers.size(); ++i)
      patches.push_back(address_of(travellers[i]).index);

    std::vector<Index> starts(layout_.patches.centres.size() + 2);
    for (const int patch : patches) ++starts[patch + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    spare_.resize(travellers.size());
    for (std::size_t i = 0; i < travellers.size(); ++i)
      spare_[starts[patches[i] + 1]++] = travellers[i];
    travellers.swap(spare_);
    return starts;
  }

  PatchShape shape_;
  PatchLayout layout_;
  PatchFinder finder_;
  Buffer<Traveller> spare_;
};

}  // namespace

std::shared_ptr<MapCloud> make_flat_cloud(MPI_Comm comm, std::int64_t nodes, PatchShape shape) {
  return std::make_shared<FlatCloud>(comm, nodes, shape);
}

}  // namespace spindrift
