#include "support/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "support/fail.hpp"

namespace spindrift {
namespace {

namespace fs = std::filesystem;

constexpr const char* temporary_suffix = ".partial";
constexpr int create_flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;

/// Whether `path` must be written in place. Throws if it exists and cannot be written at all.
bool is_stream(const std::string& path) {
  if (path.empty()) fail("the name of a file to write is empty; give a path");
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) {
    if (errno != ENOENT) fail_to_write(path, errno);
    return false;
  }
  if (S_ISDIR(status.st_mode)) fail_to_write(path, EISDIR);
  if (access(path.c_str(), W_OK) != 0) fail_to_write(path, errno);
  // These are links to a regular file when the shell redirects them.
  const bool inherited = path.starts_with("/dev/std") || path.starts_with("/dev/fd/");
  return inherited || !S_ISREG(status.st_mode);
}

/// The end of a chain of links, which need not exist.
std::string follow_links(fs::path path) {
  std::error_code error;
  while (fs::is_symlink(path, error)) path = path.parent_path() / fs::read_symlink(path);
  return path;
}

/// Makes a rename durable. Some file systems cannot, and the file is whole either way.
void sync_folder_of(const fs::path& path) {
  const int folder = open(fs::absolute(path).parent_path().c_str(), O_RDONLY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

}  // namespace

void AtomicFile::probe(const std::string& path) {
  if (is_stream(path)) return;
  const std::string temporary = follow_links(path) + temporary_suffix;
  const int descriptor = open(temporary.c_str(), create_flags, 0666);
  if (descriptor >= 0) {
    close(descriptor);
    unlink(temporary.c_str());
  } else if (errno != EEXIST) {
    fail_to_write(path, errno);
  }
}

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)) {
  if (is_stream(path_)) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    target_ = follow_links(path_);
    temporary_ = target_ + temporary_suffix;
    unlink(temporary_.c_str());
    descriptor_ = open(temporary_.c_str(), create_flags, 0666);
  }
  if (descriptor_ < 0) fail_to_write(path_, errno);
  struct stat old {};
  if (stat(target_.c_str(), &old) == 0) fchmod(descriptor_, old.st_mode & 0777);
}

AtomicFile::~AtomicFile() {
  if (owns_temporary()) unlink(temporary_.c_str());
  close(descriptor_);
}

bool AtomicFile::owns_temporary() const {
  struct stat opened {};
  struct stat named {};
  return fstat(descriptor_, &opened) == 0 && stat(temporary_.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

void AtomicFile::write(std::string_view bytes) { write_all(descriptor_, bytes, path_); }

bool AtomicFile::commit(bool swap) {
  if (temporary_.empty()) return false;
  sync_to_disk(descriptor_, path_);
  if (!owns_temporary()) {
    fail("cannot write '{}': another run is writing it too. Give each run its own files", path_);
  }
  // The old file gets a second name first, so that the target never lacks one.
  const std::string spare = temporary_ + ".old";
  if (swap) unlink(spare.c_str());
  struct stat old {};
  swap = swap && stat(target_.c_str(), &old) == 0 && old.st_nlink == 1 &&
         link(target_.c_str(), spare.c_str()) == 0;
  if (rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write(path_, errno);
  swap = swap && rename(spare.c_str(), temporary_.c_str()) == 0;
  sync_folder_of(target_);
  if (!swap) return false;
  close(std::exchange(descriptor_, open(temporary_.c_str(), O_WRONLY | O_CLOEXEC)));
  return descriptor_ >= 0;
}

void replace_file(const std::string& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace spindrift
