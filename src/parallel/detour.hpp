#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "parallel/collective.hpp"
#include "parallel/route.hpp"

namespace spindrift {

/// Items that may belong on another rank. Those that do are sent, and arrivals are appended to the
/// list; so the many that stay are never copied.
class Detour {
 public:
  /// `rank(i)` is where item i of `count` belongs, or negative to leave it alone. Collective.
  template <class Rank>
  Detour(MPI_Comm comm, std::size_t count, const Rank& rank)
      : first_arrival_(count), route_(comm, select(rank_of(comm), count, rank)) {}

  std::span<const std::size_t> leaving() const { return leaving_; }

  /// Collective.
  template <class T>
  void carry(Buffer<T>& items) const {
    Buffer<T> outgoing;
    outgoing.reserve(leaving_.size());
    for (const std::size_t i : leaving_) outgoing.push_back(items[i]);
    const Buffer<T> arrived = route_.forward<T>(outgoing);
    items.insert(items.end(), arrived.begin(), arrived.end());
  }

  /// Returns the arrivals' results to the items that left, and drops them from the list.
  /// Collective.
  void answer(Buffer<double>& results, std::size_t width) const {
    const Buffer<double> answers =
        route_.backward<double>(std::span(results).subspan(first_arrival_ * width), width);
    results.resize(first_arrival_ * width);
    for (std::size_t k = 0; k < leaving_.size(); ++k) {
      for (std::size_t f = 0; f < width; ++f)
        results[leaving_[k] * width + f] = answers[k * width + f];
    }
  }

 private:
  template <class Rank>
  std::vector<int> select(int own, std::size_t count, const Rank& rank) {
    std::vector<int> ranks;
    for (std::size_t i = 0; i < count; ++i) {
      const int home = rank(i);
      if (home == own || home < 0) continue;
      leaving_.push_back(i);
      ranks.push_back(home);
    }
    return ranks;
  }

  std::vector<std::size_t> leaving_;
  std::size_t first_arrival_;
  Route route_;
};

}  // namespace spindrift
