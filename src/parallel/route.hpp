#pragma once

#include <mpi.h>

#include <span>
#include <vector>

#include "support/buffer.hpp"

namespace spindrift {

/// Carries items to ranks that do not expect them, and answers back. Messages pass only between
/// ranks that have items for each other. Items arrive ordered by sender, then as they were given.
class Route {
 public:
  /// `destinations[i]` is the rank that item i goes to. Collective.
  Route(MPI_Comm comm, std::span<const int> destinations);

  /// A run of consecutive items that go to, or came from, one rank.
  struct Batch {
    int rank;
    std::size_t begin;
    std::size_t count;
  };
  std::span<const Batch> arrivals() const { return in_; }
  std::size_t arrived() const { return in_.empty() ? 0 : in_.back().begin + in_.back().count; }

  /// Sends `width` values for each item, and returns those that arrive here. Collective.
  template <class T>
  Buffer<T> forward(std::span<const T> items, std::size_t width = 1) const {
    Buffer<T> packed(order_.size() * width);
    for (std::size_t i = 0; i < order_.size(); ++i) {
      for (std::size_t k = 0; k < width; ++k) packed[i * width + k] = items[order_[i] * width + k];
    }
    Buffer<T> received(arrived() * width);
    exchange(packed.data(), out_, received.data(), in_, sizeof(T) * width);
    return received;
  }

  /// Returns `width` values for each arrival to its sender, in the order of its items. Collective.
  template <class T>
  Buffer<T> backward(std::span<const T> answers, std::size_t width = 1) const {
    Buffer<T> packed(order_.size() * width);
    exchange(answers.data(), in_, packed.data(), out_, sizeof(T) * width);
    Buffer<T> items(packed.size());
    for (std::size_t i = 0; i < order_.size(); ++i) {
      for (std::size_t k = 0; k < width; ++k) items[order_[i] * width + k] = packed[i * width + k];
    }
    return items;
  }

 private:
  void exchange(const void* source, std::span<const Batch> sends, void* target,
                std::span<const Batch> receives, std::size_t bytes) const;

  MPI_Comm comm_;
  Buffer<std::size_t> order_;
  std::vector<Batch> out_;
  std::vector<Batch> in_;
};

}  // namespace spindrift
