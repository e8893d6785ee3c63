#include "support/buffer.hpp"

#include <sys/mman.h>
#include <unistd.h>
#include <algorithm>
#include <cstdint>
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace spindrift {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::align_val_t cache_line{64};

}  // namespace

void* allocate_block(std::size_t bytes) {
  if (bytes < huge_page) return ::operator new(bytes, cache_line);
  void* block = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

void take_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  constexpr std::size_t page = 4096;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(memory) % page;
  if (bytes > 16 * page)
    madvise(static_cast<char*>(memory) + skipped, bytes - skipped, MADV_POPULATE_WRITE);
#endif
}

void clear_pages(void* memory, std::size_t bytes) {
  auto* begin = static_cast<char*>(memory);
#ifdef __linux__
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t head = std::min(-reinterpret_cast<std::uintptr_t>(memory) % page, bytes);
  const std::size_t whole = (bytes - head) / page * page;
  if (madvise(begin + head, whole, MADV_DONTNEED) == 0) {
    std::fill_n(begin, head, 0);
    begin += head + whole;
    bytes -= head + whole;
  }
#endif
  std::fill_n(begin, bytes, 0);
}

void trim_heap() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void free_block(void* block, std::size_t bytes) noexcept {
  if (bytes < huge_page) {
    ::operator delete(block, cache_line);
  } else {
    munmap(block, bytes);
  }
}

}  // namespace spindrift
