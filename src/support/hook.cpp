#include "support/hook.hpp"

#include <link.h>

#include <cstdint>
#include <span>
#include <vector>

namespace spindrift {
namespace {

using Words = std::span<void* const>;

/// The data that may be written, of the program or library that holds an address.
std::vector<Words> writable_data(const void* inside) {
  struct Search {
    std::uintptr_t address;
    std::vector<Words> found;
  } search{reinterpret_cast<std::uintptr_t>(inside), {}};
  dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t /*size*/, void* context) {
        auto& [address, found] = *static_cast<Search*>(context);
        bool holds = false;
        for (const auto& segment : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
          const std::uintptr_t begin = object->dlpi_addr + segment.p_vaddr;
          if (segment.p_type != PT_LOAD) continue;
          holds = holds || address - begin < segment.p_memsz;
          if ((segment.p_flags & PF_W) == 0 || begin % sizeof(void*) != 0) continue;
          // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers
          found.emplace_back(reinterpret_cast<void* const*>(begin),
                             segment.p_memsz / sizeof(void*));
        }
        if (!holds) found.clear();
        return holds ? 1 : 0;
      },
      &search);
  return search.found;
}

}  // namespace

Hook::Hook(const void* inside, void* ours, const std::function<void(void*)>& set) {
  const std::vector<Words> segments = writable_data(inside);
  std::vector<void*> before;
  for (const Words words : segments) before.insert(before.end(), words.begin(), words.end());
  set(ours);
  void* hosts = nullptr;
  auto old = before.begin();
  for (const Words words : segments) {
    for (void* const& word : words) {
      if (word == ours && *old != ours) {
        place_ = &word;
        hosts = *old;
      }
      ++old;
    }
  }
  set(hosts);
}

}  // namespace spindrift
