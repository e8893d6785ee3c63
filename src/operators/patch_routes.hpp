#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "geometry/locator.hpp"
#include "operators/patch_layout.hpp"
#include "parallel/detour.hpp"

namespace spindrift {

/// Takes targets to the patches that serve them, and their results back. A target goes first to the
/// rank whose region holds it, which knows the nearest centre. Near the edge of a region that patch
/// may be a neighbour's, and the target goes on there.
class PatchRoutes {
 public:
  /// Appends those that arrive to `targets`, each of which has a `position`. `locator` is over the
  /// layout's known centres. Collective.
  template <class Item>
  PatchRoutes(const Partition& partition, const PatchLayout& layout, const Locator& locator,
              Buffer<Item>& targets)
      : to_region_(partition.comm(), targets.size(),
                   [&](std::size_t i) { return partition.owner(targets[i].position); }),
        addresses_(carry_and_locate(layout, locator, targets)),
        to_patch_(partition.comm(), targets.size(),
                  [&](std::size_t i) { return addresses_[i].rank; }),
        starts_(layout.patches.centres.size() + 2) {
    to_patch_.carry(targets);
    to_patch_.carry(addresses_);
    for (const PatchAddress address : addresses_) {
      if (address.rank == partition.rank()) ++starts_[address.index + 2];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    order_.resize(starts_.back());
    for (std::size_t i = 0; i < addresses_.size(); ++i) {
      if (addresses_[i].rank != partition.rank()) continue;
      order_[starts_[addresses_[i].index + 1]++] = static_cast<Index>(i);
    }
  }

  /// Patch p serves the targets order[starts[p]] to order[starts[p + 1] - 1].
  std::span<const Index> starts() const { return starts_; }
  std::span<const Index> order() const { return order_; }

  /// Leaves `width` results for each of the targets that this rank began with. Collective.
  void answer(Buffer<double>& results, std::size_t width) const {
    to_patch_.answer(results, width);
    to_region_.answer(results, width);
  }

 private:
  /// The patch for each target in this rank's region.
  template <class Item>
  Buffer<PatchAddress> carry_and_locate(const PatchLayout& layout, const Locator& locator,
                                        Buffer<Item>& targets) const {
    constexpr PatchAddress elsewhere{-1, -1};
    to_region_.carry(targets);
    const std::span<const std::size_t> gone = to_region_.leaving();
    Buffer<PatchAddress> addresses(targets.size());
    auto next_gone = gone.begin();
    Index centre = 0;
    for (std::size_t i = 0; i < targets.size(); ++i) {
      if (next_gone != gone.end() && *next_gone == i) {
        ++next_gone;
        addresses[i] = elsewhere;
      } else {
        centre = locator.nearest(targets[i].position, centre);
        addresses[i] = layout.addresses[centre];
      }
    }
    return addresses;
  }

  Detour to_region_;
  Buffer<PatchAddress> addresses_;
  Detour to_patch_;
  std::vector<Index> starts_;
  Buffer<Index> order_;
};

}  // namespace spindrift
