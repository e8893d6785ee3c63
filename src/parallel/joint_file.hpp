#pragma once

#include <mpi.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "parallel/stream.hpp"
#include "spindrift/parallel/warnings.hpp"

namespace spindrift {

/// How the ranks reach a file together.
struct FileAccess {
  /// For MPI-IO. With mpi_io=false, the bytes pass through the first rank.
  std::map<std::string, std::string> hints{};
  /// Told when they pass through it for any other reason.
  Warnings warnings{};
};

/// Throws unless MPI can take these hints.
void check_hints(const std::map<std::string, std::string>& hints);

/// An existing file in which each rank reads or writes its own bytes, by MPI-IO. Where that cannot
/// be done, they pass through the first rank. In each call the ranks' bytes must follow each other
/// in the order of the ranks. Every function is collective, and a failure throws on all.
class JointFile {
 public:
  /// The file as the first rank has it open. One with no path is a pipe or a device.
  struct Opened {
    std::string path;
    int descriptor = -1;
  };
  enum class Mode { read, write };

  /// `opened` counts on the first rank alone, which closes it. `shown` names the file in messages.
  JointFile(MPI_Comm comm, Opened opened, std::string shown, Mode mode, const FileAccess& access);
  ~JointFile();
  JointFile(const JointFile&) = delete;
  JointFile& operator=(const JointFile&) = delete;

  /// Takes the space for some bytes, so that a full disk shows here and not inside MPI.
  void reserve(Range bytes) const;
  /// Writes what `produce` gives from this rank's `offset` on. A failure may show only in `finish`.
  void write(std::int64_t offset, const Producer& produce);
  /// Puts the other ranks' writes on the disk. The first rank then does so with its own.
  void finish();

  /// Reads `count` items of so many bytes from this rank's `offset` on.
  void read(std::int64_t offset, std::size_t count, std::size_t item_bytes, const Unpacker& unpack);

 private:
  /// Returns why MPI-IO cannot be used, or nothing.
  std::optional<std::string> open_together(const std::map<std::string, std::string>& hints);
  void write_own(std::int64_t offset, std::string_view bytes) const;
  void write_together(std::int64_t offset, std::string_view bytes);

  MPI_Comm comm_;
  Opened opened_;
  std::string shown_;
  Mode mode_;
  MPI_File file_ = MPI_FILE_NULL;
  /// Whether MPI may join the ranks' writes into larger ones.
  bool buffers_ = false;
  std::optional<std::string> failure_;
};

}  // namespace spindrift
