#pragma once

#include <mpi.h>

#include <span>
#include <vector>

#include "support/buffer.hpp"

namespace spindrift {

/// Gives every rank all the items of a small list that is shared out, in the order of the ranks.
class Gathering {
 public:
  /// This rank has so many items. Collective.
  Gathering(MPI_Comm comm, std::size_t own);

  std::size_t total() const { return starts_.back(); }

  /// Each item is `width` values. Collective.
  template <class T>
  Buffer<T> of(std::span<const T> own, std::size_t width = 1) const {
    Buffer<T> all(total() * width);
    gather(own.data(), all.data(), width * sizeof(T));
    return all;
  }

 private:
  void gather(const void* own, void* all, std::size_t item_bytes) const;

  MPI_Comm comm_;
  std::vector<int> counts_;
  std::vector<int> starts_;
};

}  // namespace spindrift
