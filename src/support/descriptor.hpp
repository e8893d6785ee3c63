#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

// Open files, as the system has them. Messages call a file by its `path`.

namespace spindrift {

/// An existing file, which is closed with this.
class Descriptor {
 public:
  /// `flags` are those of open(2).
  Descriptor(const std::string& path, int flags);
  ~Descriptor();
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  /// Negative if it could not be opened, and `errno` then says why.
  int get() const { return number_; }

 private:
  int number_;
};

void write_all(int descriptor, std::string_view bytes, const std::string& path);
void write_at(int descriptor, std::int64_t offset, std::string_view bytes, const std::string& path);
/// Returns whether it got them all.
bool read_at(int descriptor, std::int64_t offset, std::span<char> bytes);

/// Takes the space for so many bytes from `offset` on. If the disk has no room, it cuts the file
/// there and throws. It does nothing where the file system cannot tell.
void reserve_space(int descriptor, std::int64_t offset, std::int64_t bytes,
                   const std::string& path);

void sync_to_disk(int descriptor, const std::string& path);

/// Throws the message for a write that failed with the `errno` value `code`.
[[noreturn]] void fail_to_write(const std::string& path, int code);

}  // namespace spindrift
