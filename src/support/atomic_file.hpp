#pragma once

#include <string>
#include <string_view>

#include "support/descriptor.hpp"

namespace spindrift {

/// A file that one rank replaces whole or not at all. Its bytes go to `path.partial`, which the
/// next attempt reuses, so kills leave one such file at most. A symbolic link is followed, and a
/// device or pipe is written directly.
class AtomicFile {
 public:
  explicit AtomicFile(std::string path);
  /// Removes the temporary, unless it was committed.
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  /// Throws unless the constructor would succeed. It changes no file.
  static void probe(const std::string& path);

  /// For libraries that want to open the file themselves. Empty for a device or pipe.
  const std::string& temporary() const { return temporary_; }
  int descriptor() const { return descriptor_; }
  void write(std::string_view bytes);
  /// Puts the bytes on the disk, then gives them the file's name. With `swap`, the old file becomes
  /// the temporary if the file system allows that, and this returns whether it has.
  bool commit(bool swap = false);

 private:
  bool owns_temporary() const;

  std::string path_;
  std::string target_;
  std::string temporary_;
  int descriptor_ = -1;
};

/// Replaces a file from one rank.
void replace_file(const std::string& path, std::string_view bytes);

}  // namespace spindrift
