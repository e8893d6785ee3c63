#pragma once

#include <cstring>
#include <string>
#include <type_traits>

#include "parallel/collective.hpp"

namespace spindrift {

/// Appends values to bytes, or takes them from bytes in the same order. A type that is neither
/// plain nor a list names its members, for both ways, in a function `pass(Packet&)`.
class Packet {
 public:
  /// Gives every rank the first one's value. Collective.
  template <class T>
  static void share(MPI_Comm comm, T& value) {
    if (size_of(comm) == 1) return;
    Packet packet;
    packet.unpacking_ = rank_of(comm) > 0;
    if (!packet.unpacking_) packet(value);
    broadcast(comm, packet.bytes_);
    if (packet.unpacking_) packet(value);
  }

  template <class... Values>
  void operator()(Values&... values) {
    (pass(values), ...);
  }

 private:
  template <class T>
  void pass(T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      if (!unpacking_) return void(bytes_.append(reinterpret_cast<const char*>(&value), sizeof(T)));
      std::memcpy(static_cast<void*>(&value), bytes_.data() + taken_, sizeof(T));
      taken_ += sizeof(T);
    } else if constexpr (requires { value.resize(0); }) {
      std::size_t size = value.size();
      pass(size);
      value.resize(size);
      for (auto& item : value) pass(item);
    } else {
      value.pass(*this);
    }
  }

  std::string bytes_;
  bool unpacking_ = false;
  std::size_t taken_ = 0;
};

}  // namespace spindrift
