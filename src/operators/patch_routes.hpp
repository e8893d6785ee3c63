#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "geometry/locator.hpp"
#include "operators/patch_layout.hpp"
#include "parallel/route.hpp"

namespace spindrift {

/// Takes targets to the other ranks' patches that serve them, and their results back. A target goes
/// first to the rank whose region holds it, which knows the nearest centre. Near the edge of a
/// region that patch may be a neighbour's, and the target goes on there.
template <class Item>
class PatchRoutes {
 public:
  /// `target(i)` gives each of `count` items, and `place(i)` just its `position`. `locator` is over
  /// the layout's known centres. With `local`, every rank's are in its own region, which spares a
  /// collective call. Collective.
  template <class Place, class Make>
  PatchRoutes(const Partition& partition, const PatchLayout& layout, const Locator& locator,
              std::size_t count, const Place& place, const Make& target, bool local)
      : patches(count) {
    const int own = partition.rank();
    const bool alone = size_of(partition.comm()) == 1;
    Buffer<Item> far;
    Buffer<Item> near;
    std::vector<int> regions;
    std::vector<int> neighbours;
    Index centre = 0;
    const auto patch_of = [&](Point x, const auto& item) -> Index {
      centre = locator.nearest(x, centre);
      const PatchAddress address = layout.addresses[centre];
      if (address.rank == own) return address.index;
      near.push_back(item());
      neighbours.push_back(address.rank);
      return passed_on;
    };
    for (std::size_t i = 0; i < count; ++i) {
      const int region = alone || local ? own : partition.owner(place(i));
      patches[i] = region == own ? patch_of(place(i), [&] { return target(i); }) : sent_away;
      if (region == own) continue;
      far.push_back(target(i));
      regions.push_back(region);
    }
    if (alone) return;
    const auto place_guests = [&] {
      for (const Item& guest : std::span(guests).subspan(guest_patches.size()))
        guest_patches.push_back(patch_of(guest.position, [&] { return guest; }));
    };
    own_passed_on_ = near.size();
    if (!local) to_region_.emplace(partition.comm(), regions, far, guests);
    place_guests();
    to_patch_.emplace(partition.comm(), neighbours, near, guests, &layout.neighbours);
    // A rank knows its own centres, so it finds the same one as the rank that sent the target.
    place_guests();
  }

  /// Gives `width` results for each guest, and gets those of the targets that left. Collective.
  void answer(std::span<double> results, std::size_t width) {
    if (!to_patch_) return;
    const std::size_t visitors = guests.size() - to_patch_->arrived();
    answers_[0] = to_patch_->backward<double>(results.subspan(visitors * width), width);
    const double* next = answers_[0].data() + own_passed_on_ * width;
    for (std::size_t g = 0; g < visitors; ++g) {
      if (guest_patches[g] >= 0) continue;
      std::copy_n(next, width, &results[g * width]);
      next += width;
    }
    if (to_region_) answers_[1] = to_region_->backward<double>(results, width);
  }

  /// Writes those answers among the results of the targets from `first` on. Targets must be asked
  /// for in order, and once.
  void fill(std::size_t first, std::span<double> results, std::size_t width) {
    for (std::size_t k = 0; to_patch_ && k * width < results.size(); ++k) {
      if (patches[first + k] >= 0) continue;
      const std::size_t list = patches[first + k] == passed_on ? 0 : 1;
      std::copy_n(&answers_[list][width * used_[list]++], width, &results[k * width]);
    }
  }

  /// The patch that serves each of this rank's targets. It is negative for one that has left.
  Buffer<Index> patches;
  /// The targets that have come from other ranks, and their patches, likewise.
  Buffer<Item> guests;
  std::vector<Index> guest_patches;

 private:
  static constexpr Index passed_on = -1;
  static constexpr Index sent_away = -2;

  std::optional<Route> to_region_;
  std::optional<Route> to_patch_;
  std::size_t own_passed_on_ = 0;
  /// For this rank's targets that were passed on, and for those sent away.
  std::array<Buffer<double>, 2> answers_;
  std::array<std::size_t, 2> used_{};
};

/// Sorts items by their `patches`, of which there are `count`. Patch p serves the items
/// order[starts[p]] to order[starts[p + 1] - 1]. Those with a negative patch are left out.
struct PatchOrder {
  PatchOrder(std::span<const Index> patches, std::size_t count) : starts(count + 2) {
    for (const Index patch : patches) {
      if (patch >= 0) ++starts[patch + 2];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    order.resize(starts.back());
    for (std::size_t i = 0; i < patches.size(); ++i) {
      if (patches[i] >= 0) order[starts[patches[i] + 1]++] = static_cast<Index>(i);
    }
  }

  std::vector<Index> starts;
  Buffer<Index> order;
};

}  // namespace spindrift
