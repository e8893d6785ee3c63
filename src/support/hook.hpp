#pragma once

#include <functional>

namespace spindrift {

/// Where a library keeps a callback that can be set but not asked for. Knowing that, we can give a
/// host its own callback back.
class Hook {
 public:
  /// `set` sets the callback, and `ours` is one that the library does not hold yet. The place is
  /// the word of the library's data that changes to `ours`; `inside` is any address in that
  /// library. The callback is left as it was.
  Hook(const void* inside, void* ours, const std::function<void(void*)>& set);

  /// The present callback, or null if its place was not found.
  void* get() const { return place_ != nullptr ? *place_ : nullptr; }

 private:
  void* const* place_ = nullptr;
};

}  // namespace spindrift
