#include "support/descriptor.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "support/fail.hpp"

namespace spindrift {

Descriptor::Descriptor(const std::string& path, int flags)
    : number_(open(path.c_str(), flags | O_CLOEXEC)) {}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

void write_all(int descriptor, std::string_view bytes, const std::string& path) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write(path, errno);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void write_at(int descriptor, std::int64_t offset, std::string_view bytes,
              const std::string& path) {
  if (lseek(descriptor, offset, SEEK_SET) < 0) fail_to_write(path, errno);
  write_all(descriptor, bytes, path);
}

bool read_at(int descriptor, std::int64_t offset, std::span<char> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = pread(descriptor, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    bytes = bytes.subspan(count);
    offset += count;
  }
  return true;
}

// Unlike fallocate, posix_fallocate would write to every block where it finds no better way.
void reserve_space([[maybe_unused]] int descriptor, [[maybe_unused]] std::int64_t offset,
                   [[maybe_unused]] std::int64_t bytes, [[maybe_unused]] const std::string& path) {
#ifdef __linux__
  if (bytes == 0 || fallocate(descriptor, 0, offset, bytes) == 0) return;
  const int code = errno;
  if (code != ENOSPC && code != EDQUOT && code != EFBIG) return;
  // A part may have been taken.
  fail_to_write(path, ftruncate(descriptor, offset) == 0 ? code : errno);
#endif
}

void sync_to_disk(int descriptor, const std::string& path) {
  if (fsync(descriptor) != 0 && errno != EINVAL) fail_to_write(path, errno);
}

void fail_to_write(const std::string& path, int code) {
  const char* remedy = "Choose another path";
  if (code == ENOENT) remedy = "Create its folder, or choose another path";
  if (code == ENOSPC || code == EDQUOT) remedy = "Free some space, or choose another disk";
  if (code == EFBIG) remedy = "Raise the limit on file size (ulimit -f), or choose another disk";
  fail("cannot write '{}': {}. {}", path, std::generic_category().message(code), remedy);
}

}  // namespace spindrift
