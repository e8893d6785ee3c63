#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "parallel/petsc.hpp"
#include "support/buffer.hpp"

namespace spindrift {

/// Copies values from the ranks that own them to the ranks that need them.
class Halo {
 public:
  Halo() = default;
  /// This rank owns `owned` entries and needs those with the global indices `wanted`. Collective.
  Halo(MPI_Comm comm, Index owned, std::span<const Index> wanted);

  /// The number of entries wanted.
  std::size_t size() const { return size_; }

  /// Fills `wanted` from every rank's `owned`. Collective.
  void fetch(std::span<const double> owned, std::span<double> wanted) const;
  /// The same, in one array that holds the owned values and then the wanted ones. Collective.
  void update(std::span<double> both) const {
    fetch(both.first(both.size() - size_), both.last(size_));
  }
  /// The owned values, and then the wanted ones. Collective.
  std::vector<double> with_ghosts(std::span<const double> owned) const {
    std::vector<double> both(owned.size() + size_);
    std::ranges::copy(owned, both.begin());
    update(both);
    return both;
  }

  /// Writes the values at one of the owned entries.
  using Values = std::function<void(std::size_t entry, double* row)>;
  /// A row of `width` values for each wanted entry, in one message from each rank. Collective.
  Buffer<double> fetch_all(std::size_t width, const Values& values) const;
  /// The same, where a row has a value from each of some fields. Collective.
  Buffer<double> fetch_all(std::span<const std::span<const double>> fields) const;

  /// The reverse of fetch: each owned entry is combined with its copies by `operation`. With
  /// MPI_REPLACE it takes the value of any one of them. An entry may be a row of `width` values.
  /// Collective.
  void store(std::span<const double> wanted, std::span<double> owned,
             MPI_Op operation = MPI_REPLACE, std::size_t width = 1) const;

 private:
  void find_copies() const;

  StarForest forest_;
  Index owned_ = 0;
  std::size_t size_ = 0;
  /// The owned entries, each as often as it is wanted. They are found when first needed.
  mutable std::optional<std::vector<Index>> copies_;
};

}  // namespace spindrift
