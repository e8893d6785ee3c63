#include <algorithm>
#include <cmath>
#include <numeric>

#include "approx/basis.hpp"
#include "geometry/cloud_data.hpp"
#include "operators/patch_finder.hpp"
#include "operators/patch_layout.hpp"
#include "parallel/gathering.hpp"
#include "parallel/profile.hpp"
#include "parallel/traffic.hpp"
#include "schemes/flow_map/map_cloud.hpp"

// A map on a single level. The ranks share the fitting of its patches, and then each gets all the
// fits. So a traveller never leaves its rank, and the work stays even wherever the air piles up.

namespace spindrift {
namespace {

/// All the ranks' patches, with only what it takes to evaluate a fit. Collective.
Patches gather_shapes(const Gathering& gathering, const Patches& own) {
  const Buffer<Point> centres = gathering.of<Point>(own.centres);
  const Buffer<double> radii = gathering.of<double>(own.radii);
  return {.degree = own.degree,
          .size = own.size,
          .centres = {centres.begin(), centres.end()},
          .radii = {radii.begin(), radii.end()},
          .sites = gathering.of<Point>(own.sites, own.size)};
}

class FlatCloud : public MapCloud {
 public:
  FlatCloud(Cloud nodes, PatchShape shape)
      : MapCloud(std::move(nodes), Levels()),
        alone_(size_of(cloud().comm()) == 1),
        layout_(data_of(cloud()), shape),
        gathering_(cloud().comm(), layout_.patches.centres.size()),
        gathered_(alone_ ? Patches() : gather_shapes(gathering_, layout_.patches)),
        finder_(atlas().centres, mean_spacing(size()) * std::sqrt(shape.nodes_per_patch)) {}

  double fit_bytes() const override {
    return static_cast<double>(gathering_.total() * terms() * map_components * sizeof(double));
  }

  std::size_t halo_size() const override { return layout_.halo.size(); }

  MapFit fit(std::span<const Shift> shifts,
             const std::vector<double>* log_jacobians) const override {
    const Event event("SpdMapFit");
    const std::size_t width = fields_with(log_jacobians);
    Buffer<double> values(shifts.size() * width);
    for (std::size_t i = 0; i < shifts.size(); ++i)
      write_row(shifts, log_jacobians, i, &values[i * width]);
    const Buffer<double> ghosts = layout_.halo.fetch_all(
        width, [&](std::size_t i, double* row) { std::copy_n(&values[i * width], width, row); });
    values.insert(values.end(), ghosts.begin(), ghosts.end());
    const Patches& own = layout_.patches;
    Buffer<double> fits = fit_patches(own, values, static_cast<int>(width));
    log_flops(static_cast<double>(own.centres.size() * width) * fitting_flops(own));
    if (!alone_) fits = gathering_.of<double>(fits, terms() * width);
    return {.fields = width, .coefficients = std::move(fits)};
  }

  void shift(const MapFit& map, Buffer<Traveller>& travellers) override {
    const Event event("SpdMapApply");
    const std::vector<Index> starts = sort_by_patch(travellers);
    move(map, starts, travellers);
  }

  // By differences between the corners of a tiny triangle round each node. They all use the node's
  // own patch, since the small jump from one patch to the next would swamp the differences.
  std::vector<double> log_jacobians(std::span<const Shift> shifts, MapFit& map) override {
    if (map.fields == 0) map = fit(shifts, nullptr);
    const Event event("SpdDensity");
    Buffer<Traveller> nodes = travellers_at(places());
    std::vector<Index> starts = sort_by_patch(nodes);
    for (Index& start : starts) start *= 3;

    const double size = 1e-4 * data_of(cloud()).mean_spacing();
    Buffer<Traveller> corners(3 * nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Point x = nodes[i].position;
      const Tangents axes = tangents(x);
      corners[3 * i].position = normalised(x + size * axes.east);
      corners[3 * i + 1].position = normalised(x + size * (axes.north - 0.5 * axes.east));
      corners[3 * i + 2].position = normalised(x - size * (axes.north + 0.5 * axes.east));
    }
    move(map, starts, corners);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Point a = corners[3 * i].position;
      const Point sides = cross(corners[3 * i + 1].position - a, corners[3 * i + 2].position - a);
      // Only a map that is far too coarse folds over. Its Jacobian must still have a logarithm.
      nodes[i].compression = std::log(std::max(dot(sides, a) / (3 * size * size), 1e-3));
    }
    std::vector<double> logarithms;
    for (const Traveller& node : in_first_order(nodes)) logarithms.push_back(node.compression);
    return logarithms;
  }

 private:
  /// The patches of all the ranks.
  const Patches& atlas() const { return alone_ ? layout_.patches : gathered_; }
  std::size_t terms() const { return layout_.patches.size + basis_size(layout_.patches.degree); }

  void move(const MapFit& map, std::span<const Index> starts, std::span<Traveller> sorted) const {
    displace(atlas(), map.coefficients, static_cast<int>(map.fields), starts, sorted);
    log_flops(static_cast<double>(sorted.size()) *
              evaluation_flops(atlas(), static_cast<double>(map.fields)));
  }

  /// Sorts the travellers by their nearest patch, and returns where each patch's start.
  std::vector<Index> sort_by_patch(Buffer<Traveller>& travellers) {
    Buffer<Index> patches(travellers.size());
    for (std::size_t i = 0; i < patches.size(); ++i)
      patches[i] = finder_.nearest(travellers[i].position);
    std::vector<Index> starts(atlas().centres.size() + 2);
    for (const Index patch : patches) ++starts[patch + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    spare_.resize(travellers.size());
    for (std::size_t i = 0; i < travellers.size(); ++i)
      spare_[starts[patches[i] + 1]++] = travellers[i];
    travellers.swap(spare_);
    return starts;
  }

  bool alone_;
  PatchLayout layout_;
  Gathering gathering_;
  Patches gathered_;
  PatchFinder finder_;
  Buffer<Traveller> spare_;
};

}  // namespace

std::shared_ptr<MapCloud> make_flat_cloud(Cloud nodes, PatchShape shape) {
  return std::make_shared<FlatCloud>(std::move(nodes), shape);
}

}  // namespace spindrift
