#include "io/archive.hpp"

#if SPINDRIFT_HAS_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#endif
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <string_view>
#include <system_error>

#include "io/format.hpp"
#include "support/fail.hpp"
#include "support/locale.hpp"
#include "support/text.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

bool is_zip(const std::string& path) { return first_bytes(path).starts_with("PK\x03\x04"); }

[[noreturn]] void refuse_writing(const std::string& path) {
  fail(
      "cannot unpack an archive to {}: {}; set TMPDIR to a folder with room, or unpack it yourself",
      path, std::generic_category().message(errno));
}

}  // namespace

bool is_archive(const std::string& path) {
  const std::string head = first_bytes(path);
  return head.starts_with("\x1F\x8B") || head.starts_with("BZh") ||
         head.starts_with(
             "\xFD"
             "7zXZ") ||
         is_zip(path) || is_tar(path);
}

Unpacked::Temporary::Temporary() {
  const char* folder = std::getenv("TMPDIR");
  path = std::string(folder != nullptr && *folder != '\0' ? folder : "/tmp") + "/spindrift-XXXXXX";
  descriptor = mkstemp(path.data());
  if (descriptor < 0) refuse_writing(path);
}

Unpacked::Temporary::~Temporary() {
  close(descriptor);
  unlink(path.c_str());
}

#if SPINDRIFT_HAS_LIBARCHIVE

namespace {

[[noreturn]] void refuse_damage(const std::string& path, const std::string& cause) {
  fail("cannot unpack {}: {}; it may be cut off or damaged, so fetch it again", path, cause);
}

/// Goes through the files in an archive.
class Walk {
 public:
  /// With `as_one`, a tar archive counts as one file.
  explicit Walk(const std::string& path, bool as_one = false) : path_(path) {
    if (is_zip(path)) {
      archive_read_support_format_zip_seekable(handle_.get());
    } else {
      archive_read_support_filter_gzip(handle_.get());
      archive_read_support_filter_bzip2(handle_.get());
      archive_read_support_filter_xz(handle_.get());
      if (!as_one) archive_read_support_format_tar(handle_.get());
      archive_read_support_format_raw(handle_.get());
    }
    check(archive_read_open_filename(handle_.get(), path.c_str(), 1 << 16));
  }

  /// The next file, or null at the end.
  archive_entry* next() {
    archive_entry* entry = nullptr;
    do {
      if (check(archive_read_next_header(handle_.get(), &entry)) == ARCHIVE_EOF) return nullptr;
    } while (archive_entry_filetype(entry) != AE_IFREG);
    return entry;
  }

  /// Whether it has turned out to be one compressed file, with no archive inside.
  bool is_bare() const { return archive_format(handle_.get()) == ARCHIVE_FORMAT_RAW; }

  /// The next bytes of that file, or none at its end.
  std::string_view read(std::string& buffer) {
    const la_ssize_t count = archive_read_data(handle_.get(), buffer.data(), buffer.size());
    if (count < 0) check(ARCHIVE_FATAL);  // A wrong checksum is only a warning to libarchive.
    return {buffer.data(), static_cast<std::size_t>(count)};
  }

 private:
  int check(int status) {
    if (status >= ARCHIVE_WARN) return status;
    const char* cause = archive_error_string(handle_.get());
    const std::string text = printable(cause != nullptr ? cause : "it is unreadable");
    if (mentions(text, {"unsupported", "encrypted", "passphrase"})) {
      fail("libarchive cannot unpack {}: {}; unpack it yourself, as with unzip, and give its files",
           path_, text);
    }
    refuse_damage(path_, text);
  }

  PlainLocale locale_;
  std::string path_;
  std::unique_ptr<archive, int (*)(archive*)> handle_{archive_read_new(), archive_read_free};
};

/// Reads a compressed stream to its end, where its checksum is. A reader of tar stops short of
/// that, and libarchive passes over gzip's in any case.
void check_stream(const std::string& path) {
  std::string buffer(1 << 18, '\0');
  if (!first_bytes(path).starts_with("\x1F\x8B")) {
    Walk walk(path, true);
    for (bool more = walk.next() != nullptr; more;) more = !walk.read(buffer).empty();
    return;
  }
  const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(gzopen(path.c_str(), "rb"), gzclose);
  if (!file) refuse_damage(path, "it is unreadable");
  while (gzread(file.get(), buffer.data(), static_cast<unsigned>(buffer.size())) > 0) {
  }
  int status = Z_OK;
  gzerror(file.get(), &status);
  if (status != Z_OK)
    refuse_damage(path, status == Z_BUF_ERROR ? "it ends early" : "its data fail their check");
}

}  // namespace

std::vector<std::string> archive_members(const std::string& path) {
  if (!is_zip(path) && !is_tar(path)) check_stream(path);
  std::vector<std::string> names;
  Walk walk(path);
  while (archive_entry* entry = walk.next()) {
    if (walk.is_bare()) return {""};
    const char* name = archive_entry_pathname(entry);
    names.push_back(printable(name != nullptr ? name : "?"));
  }
  // A compressed tar archive is unpacked from its start for each file in it.
  constexpr double most_work = 1e10;
  if (!is_zip(path) && !is_tar(path) &&
      static_cast<double>(std::ssize(names) - 1) *
              static_cast<double>(std::filesystem::file_size(path)) >
          most_work) {
    fail(
        "{} holds {} files, which is too many to read while it is compressed; decompress it, as "
        "with gunzip",
        path, names.size());
  }
  return names;
}

Unpacked::Unpacked(const std::string& archive, std::size_t member) {
  Walk walk(archive);
  archive_entry* entry = walk.next();
  for (std::size_t k = 0; k < member && entry != nullptr; ++k) entry = walk.next();
  if (entry == nullptr) fail("{} has changed since it was first opened; leave it alone", archive);

  // Deflate packs by 1032 at most. Other methods pass that only on data with no information.
  const double most =
      std::min(1e8 + 1100 * static_cast<double>(std::filesystem::file_size(archive)),
               0.9 * static_cast<double>(std::filesystem::space(path()).available));
  const auto check_size = [&](double bytes) {
    if (bytes <= most) return;
    fail(
        "a file in {} has {:.0f} bytes or more, but the limit is {:.0f}, by the archive's size and "
        "the room for {}; check the archive, or set TMPDIR",
        archive, bytes, most, path());
  };
  check_size(static_cast<double>(archive_entry_size(entry)));
  std::string buffer(1 << 18, '\0');
  double total = 0;
  for (std::string_view bytes; !(bytes = walk.read(buffer)).empty();) {
    check_size(total += static_cast<double>(bytes.size()));
    while (!bytes.empty()) {
      const ssize_t written = write(file_.descriptor, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) refuse_writing(path());
      if (written > 0) bytes.remove_prefix(written);
    }
  }
}

#else

std::vector<std::string> archive_members(const std::string& path) {
  fail(
      "{} is compressed, and this build lacks libarchive; unpack it, or install libarchive and "
      "build again",
      path);
}

Unpacked::Unpacked(const std::string& archive, std::size_t /*member*/) { archive_members(archive); }

#endif

}  // namespace spindrift::input
