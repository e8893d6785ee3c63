#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "parallel/collective.hpp"

// Bytes that pass through the first rank, in pieces and in the order of the ranks. If a
// callback throws anywhere, every rank throws. Callbacks must not communicate.

namespace spindrift {

using ByteSink = std::function<void(std::string_view)>;
/// Gives a rank's bytes to a sink, in pieces of a few megabytes at most.
using Producer = std::function<void(const ByteSink&)>;
/// Receives some of a rank's items.
using Unpacker = std::function<void(Range, std::string_view)>;

/// Cuts `count` items of about `item_bytes` into pieces of about a megabyte.
void for_each_piece(std::size_t count, std::size_t item_bytes,
                    const std::function<void(Range)>& visit);

/// Runs `work` on the first rank. If it throws, every rank does. Collective.
void on_first_rank(MPI_Comm comm, const std::function<void()>& work);

/// `take` receives every rank's pieces on the first. Collective.
void stream_to_first(MPI_Comm comm, const Producer& produce, const ByteSink& take);

/// The same for rows of `width` numbers. `take` is given whole rows, and which they are among those
/// of all ranks. Collective.
void stream_to_first(MPI_Comm comm, std::span<const double> values, std::size_t width,
                     const std::function<void(Range, std::span<const double>)>& take);

/// The reverse: `read` fills its argument on the first rank, and `unpack` receives some of this
/// rank's `count` items, each of exactly `item_bytes`. Collective.
void stream_from_first(MPI_Comm comm, std::size_t count, std::size_t item_bytes,
                       const std::function<void(std::span<char>)>& read, const Unpacker& unpack);

/// The bytes of an array.
template <class Array>
std::string_view bytes_of(const Array& values) {
  return {reinterpret_cast<const char*>(std::data(values)),
          std::size(values) * sizeof(*std::data(values))};
}

}  // namespace spindrift
