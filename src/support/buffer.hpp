#pragma once

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace spindrift {

/// Memory aligned for any vector register. Large blocks ask for huge pages, since page faults
/// otherwise cost as much as computing the weights that fill them.
void* allocate_block(std::size_t bytes);
void free_block(void* block, std::size_t bytes) noexcept;

/// Says that some memory is about to be written. Taking all its pages at once is far quicker than a
/// fault for each.
void take_pages(void* memory, std::size_t bytes);

/// Makes some memory zero. Its whole pages go back to the system until they are next written.
void clear_pages(void* memory, std::size_t bytes);

/// Gives the system back what the heap has freed.
void trim_heap();

/// Allocates with allocate_block, and leaves new numbers uninitialised.
template <class T>
struct BlockAllocator {
  using value_type = T;

  BlockAllocator() = default;
  template <class U>
  explicit BlockAllocator(const BlockAllocator<U>& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(allocate_block(n * sizeof(T))); }
  void deallocate(T* block, std::size_t n) noexcept { free_block(block, n * sizeof(T)); }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  template <class U, class... Args>
  void construct(U* place, Args&&... args) {
    ::new (static_cast<void*>(place)) U(std::forward<Args>(args)...);
  }
  friend bool operator==(const BlockAllocator&, const BlockAllocator&) = default;
};

/// A vector for large arrays. `resize(n)` does not zero it.
template <class T>
using Buffer = std::vector<T, BlockAllocator<T>>;

}  // namespace spindrift
