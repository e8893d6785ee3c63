#include "parallel/joint_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "parallel/mpi.hpp"
#include "support/descriptor.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"

namespace spindrift {
namespace {

/// Small writes are joined up to this size, which suits the stripes of parallel file systems.
constexpr std::size_t usual_write = 4 << 20;
/// MPI counts in an int.
constexpr std::size_t largest_write = 1 << 30;

bool hint_is(const std::map<std::string, std::string>& hints, const char* key, const char* value) {
  const auto found = hints.find(key);
  return found != hints.end() && found->second == value;
}

/// Other MPIs have only ROMIO. Open MPI does not say which layer has a file, so it must be told.
bool surely_romio() {
#ifdef OPEN_MPI
  const char* given = std::getenv("OMPI_MCA_io");
  const std::string_view layers = given != nullptr ? given : "";
  return layers == "^ompio" || (layers.starts_with("romio") && layers.find(',') == layers.npos);
#else
  return true;
#endif
}

/// Makes a call that gives a status, and says whether it moved so many bytes.
template <class Call>
bool moves_all(std::size_t bytes, const Call& call) {
  MPI_Status status;
  int count = -1;
  try {
    call(&status);
    check_mpi(MPI_Get_count(&status, MPI_BYTE, &count));
  } catch (const Error&) {
    return false;
  }
  return static_cast<std::size_t>(count) == bytes;
}

/// What tells a file from a copy on another machine's disk. For writing, that is its inode. For
/// reading a true copy will do, so it is the last bytes, where a checkpoint has its checksum.
std::string identity_of(int descriptor, JointFile::Mode mode) {
  struct stat status {};
  if (fstat(descriptor, &status) != 0) return {};
  if (mode == JointFile::Mode::write) return fmt::format("{} {}", status.st_size, status.st_ino);
  std::string end(std::min<std::int64_t>(status.st_size, 64), ' ');
  if (!read_at(descriptor, status.st_size - std::ssize(end), end)) return {};
  return fmt::format("{} {}", status.st_size, end);
}

}  // namespace

void check_hints(const std::map<std::string, std::string>& hints) {
  for (const auto& [key, value] : hints) {
    if (key.empty() || value.empty() || key.size() >= MPI_MAX_INFO_KEY ||
        value.size() >= MPI_MAX_INFO_VAL) {
      fail("the hint '{:.60}={:.60}' needs a key of 1 to {} characters and a value of 1 to {}", key,
           value, MPI_MAX_INFO_KEY - 1, MPI_MAX_INFO_VAL - 1);
    }
    // MPI ignores the keys that it does not know, so a slip in one that we read would pass unseen.
    for (const char* known : {"mpi_io", "collective_buffering", "romio_cb_write"}) {
      if (key != known && edit_distance(key, known) <= 2)
        fail("the hint {} is not known. Did you mean {}?", key, known);
    }
    if (key == "mpi_io" && value != "true" && value != "false")
      fail("the hint mpi_io is '{}'; give true or false", value);
  }
}

JointFile::JointFile(MPI_Comm comm, Opened opened, std::string shown, Mode mode,
                     const FileAccess& access)
    : comm_(comm), opened_(std::move(opened)), shown_(std::move(shown)), mode_(mode) {
  if (size_of(comm) == 1 || hint_is(access.hints, "mpi_io", "false")) return;
  std::error_code ignored;
  if (!opened_.path.empty()) opened_.path = std::filesystem::absolute(opened_.path, ignored);
  broadcast(comm, opened_.path);
  if (opened_.path.empty()) return;
  if (const std::optional<std::string> reason = open_together(access.hints)) {
    access.warnings.add(comm,
                        fmt::format("files pass through the first rank, which is slow on many, "
                                    "since {}, or accept that with -io_hints mpi_io=false",
                                    *reason));
  } else if (mode == Mode::write && (hint_is(access.hints, "collective_buffering", "true") ||
                                     hint_is(access.hints, "romio_cb_write", "enable"))) {
    // Open MPI's own collective writes report success even when the disk has refused them.
    buffers_ = !global_any(comm, !surely_romio());
    if (buffers_) return;
    access.warnings.add(comm,
                        "each rank writes on its own, since only ROMIO reports a collective write "
                        "that fails. Set OMPI_MCA_io=^ompio, or leave out the hint");
  }
}

std::optional<std::string> JointFile::open_together(
    const std::map<std::string, std::string>& hints) {
  // Some MPIs hang if only some of the ranks can open a file, so that is ruled out first.
  std::string identity = rank_of(comm_) == 0 ? identity_of(opened_.descriptor, mode_) : "";
  broadcast(comm_, identity);
  const Descriptor own(opened_.path, mode_ == Mode::read ? O_RDONLY : O_RDWR);
  if (global_any(comm_, own.get() < 0 || identity_of(own.get(), mode_) != identity))
    return "not every rank sees the same file. Use a file system that all ranks share";
  // ROMIO takes all before a colon for a kind of file system, so one is named: the plain one.
  const std::string name =
      (opened_.path.find(':') != std::string::npos ? "ufs:" : "") + opened_.path;
#ifdef OPEN_MPI
  // Open MPI overruns a buffer of 256 when it adds a suffix to a longer path.
  if (name.size() > 220) return "Open MPI cannot take so long a path. Use one under 220 bytes";
#endif

  MPI_Info info = MPI_INFO_NULL;
  check_mpi(MPI_Info_create(&info));
  for (const auto& [key, value] : hints) check_mpi(MPI_Info_set(info, key.c_str(), value.c_str()));
  // To fill the holes between buffered writes, MPI may have to read.
  const int access = mode_ == Mode::read ? MPI_MODE_RDONLY : MPI_MODE_RDWR;
  const std::optional<std::string> failure = failure_of(
      comm_, [&] { check_mpi(MPI_File_open(comm_, name.c_str(), access, info, &file_)); });
  check_mpi(MPI_Info_free(&info));
  try {
    collectively(comm_, [&] {
      if (failure) throw Error(*failure);
    });
  } catch (const Error& error) {
    // Closing is collective, so a file that opened on only some of the ranks is left.
    file_ = MPI_FILE_NULL;
    return fmt::format("MPI-IO cannot open them ({:.100}). Try other hints or another disk",
                       error.what());
  }
  check_mpi(MPI_File_set_errhandler(file_, MPI_ERRORS_RETURN));
  return std::nullopt;
}

JointFile::~JointFile() {
  if (file_ != MPI_FILE_NULL) (void)MPI_File_close(&file_);
}

void JointFile::reserve(Range bytes) const {
  if (file_ == MPI_FILE_NULL) return;
  on_first_rank(comm_,
                [&] { reserve_space(opened_.descriptor, bytes.begin, bytes.size(), shown_); });
}

// MPI does not say why a write failed. So the system is asked to do it, and gives its reason.
void JointFile::write_own(std::int64_t offset, std::string_view bytes) const {
  for (; !bytes.empty(); offset += largest_write) {
    const std::string_view piece = bytes.substr(0, largest_write);
    bytes.remove_prefix(piece.size());
    const auto write = [&](MPI_Status* status) {
      check_mpi(MPI_File_write_at(file_, offset, piece.data(), static_cast<int>(piece.size()),
                                  MPI_BYTE, status));
    };
    if (moves_all(piece.size(), write)) continue;
    const Descriptor own(opened_.path, O_WRONLY);
    if (own.get() < 0) fail_to_write(shown_, errno);
    write_at(own.get(), offset, piece, shown_);
    sync_to_disk(own.get(), shown_);
  }
}

void JointFile::write_together(std::int64_t offset, std::string_view bytes) {
  const auto longest =
      static_cast<std::size_t>(global_max(comm_, static_cast<double>(bytes.size())));
  for (std::size_t done = 0; done < longest; done += largest_write) {
    const std::string_view piece = bytes.substr(std::min(done, bytes.size()), largest_write);
    const std::int64_t at = offset + static_cast<std::int64_t>(done);
    const bool whole = moves_all(piece.size(), [&](MPI_Status* status) {
      check_mpi(MPI_File_write_at_all(file_, at, piece.data(), static_cast<int>(piece.size()),
                                      MPI_BYTE, status));
    });
    // The rank that hears of a failure need not be the one whose bytes were lost.
    if (global_any(comm_, !whole) && !failure_)
      failure_ = failure_of(comm_, [&] { write_own(at, piece); });
  }
}

void JointFile::write(std::int64_t offset, const Producer& produce) {
  if (file_ == MPI_FILE_NULL) {
    return stream_to_first(comm_, produce, [&](std::string_view bytes) {
      if (opened_.path.empty()) return write_all(opened_.descriptor, bytes, shown_);
      write_at(opened_.descriptor, std::exchange(offset, offset + std::ssize(bytes)), bytes,
               shown_);
    });
  }
  std::string held;
  const auto flush = [&] {
    write_own(std::exchange(offset, offset + std::ssize(held)), held);
    held.clear();
  };
  const auto work = [&] {
    produce([&](std::string_view bytes) {
      held += bytes;
      if (!buffers_ && held.size() >= usual_write) flush();
    });
    if (!buffers_) flush();
  };
  if (!failure_) failure_ = failure_of(comm_, work);
  if (buffers_) write_together(offset, held);
}

void JointFile::finish() {
  if (file_ == MPI_FILE_NULL) return;
  const auto unsynced = failure_of(comm_, [&] { check_mpi(MPI_File_sync(file_)); });
  const auto unclosed = failure_of(comm_, [&] { check_mpi(MPI_File_close(&file_)); });
  file_ = MPI_FILE_NULL;
  collectively(comm_, [&] {
    if (failure_) throw Error(*failure_);
    if (unsynced || unclosed) {
      fail(
          "cannot write '{}': not all of it reached the disk, which may be full. Free some space, "
          "or choose another disk",
          shown_);
    }
  });
}

void JointFile::read(std::int64_t offset, std::size_t count, std::size_t item_bytes,
                     const Unpacker& unpack) {
  const auto read_next = [&](std::span<char> bytes) {
    const auto together = [&](MPI_Status* status) {
      check_mpi(MPI_File_read_at(file_, offset, bytes.data(), static_cast<int>(bytes.size()),
                                 MPI_BYTE, status));
    };
    const bool whole = file_ == MPI_FILE_NULL ? read_at(opened_.descriptor, offset, bytes)
                                              : moves_all(bytes.size(), together);
    if (!whole) fail("part of '{}' cannot be read; it is damaged, or has changed", shown_);
    offset += std::ssize(bytes);
  };
  if (file_ == MPI_FILE_NULL) return stream_from_first(comm_, count, item_bytes, read_next, unpack);
  collectively(comm_, [&] {
    std::string bytes;
    for_each_piece(count, item_bytes, [&](Range items) {
      bytes.resize(items.size() * item_bytes);
      read_next(bytes);
      unpack(items, bytes);
    });
  });
}

}  // namespace spindrift
