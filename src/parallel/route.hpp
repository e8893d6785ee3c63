#pragma once

#include <mpi.h>

#include <functional>
#include <span>
#include <vector>

#include "support/buffer.hpp"

namespace spindrift {

/// The ranks that this one may send to, and those that may send to it. Both ascend.
struct Partners {
  std::vector<int> targets;
  std::vector<int> sources;
};

/// Carries items to ranks that do not expect them, and answers back. Messages pass only between
/// ranks that have items for each other. Items arrive ordered by sender, then as they were given.
class Route {
 public:
  /// `destinations[i]` is the rank that item i goes to. Collective.
  Route(MPI_Comm comm, std::span<const int> destinations);

  /// The same for a step, where messages count: the items themselves announce the route, and those
  /// that come are appended to `arrivals`. With `partners`, no collective call is made.
  template <class T>
  Route(MPI_Comm comm, std::span<const int> destinations, const Buffer<T>& items,
        Buffer<T>& arrivals, const Partners* partners = nullptr)
      : comm_(comm) {
    sort(destinations);
    const Buffer<T> packed = pack<T>(items, 1);
    const auto room = [&](std::size_t count) -> void* {
      arrivals.resize(arrivals.size() + count);
      return arrivals.data() + arrivals.size() - count;
    };
    in_ = partners != nullptr ? trade(packed.data(), sizeof(T), *partners, room)
                              : discover(packed.data(), out_, sizeof(T), room);
  }

  /// A run of consecutive items that go to, or came from, one rank.
  struct Batch {
    int rank;
    std::size_t begin;
    std::size_t count;
  };
  std::span<const Batch> arrivals() const { return in_; }
  std::size_t arrived() const { return in_.empty() ? 0 : in_.back().begin + in_.back().count; }
  /// The partners of routes that go the other way.
  Partners reversed() const;

  /// Sends `width` values for each item, and returns those that arrive here. Collective.
  template <class T>
  Buffer<T> forward(std::span<const T> items, std::size_t width = 1) const {
    const Buffer<T> packed = pack(items, width);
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
  /// Gives memory for so many items.
  using Room = std::function<void*(std::size_t)>;

  template <class T>
  Buffer<T> pack(std::span<const T> items, std::size_t width) const {
    Buffer<T> packed(order_.size() * width);
    for (std::size_t i = 0; i < order_.size(); ++i) {
      for (std::size_t k = 0; k < width; ++k) packed[i * width + k] = items[order_[i] * width + k];
    }
    return packed;
  }

  void sort(std::span<const int> destinations);
  /// These two send batches of items of so many bytes, and say which came.
  std::vector<Batch> discover(const void* source, std::span<const Batch> sends, std::size_t bytes,
                              const Room& room) const;
  std::vector<Batch> trade(const void* source, std::size_t bytes, const Partners& partners,
                           const Room& room) const;
  void exchange(const void* source, std::span<const Batch> sends, void* target,
                std::span<const Batch> receives, std::size_t bytes) const;

  MPI_Comm comm_;
  Buffer<std::size_t> order_;
  std::vector<Batch> out_;
  std::vector<Batch> in_;
};

}  // namespace spindrift
