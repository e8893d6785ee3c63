#pragma once

#include <optional>
#include <string>

#include "parallel/joint_file.hpp"
#include "support/atomic_file.hpp"

namespace spindrift {

/// A file that the ranks write together from its start, and that replaces the old one whole or not
/// at all. Every function is collective.
class JointReplacement {
 public:
  JointReplacement(MPI_Comm comm, const std::string& path, const FileAccess& access);

  /// Appends each rank's `size` bytes in turn, and returns where this rank's end.
  std::int64_t append(std::int64_t size, const Producer& produce);
  std::int64_t append(std::string_view bytes);
  std::int64_t size() const { return size_; }
  void commit();

 private:
  MPI_Comm comm_;
  std::optional<AtomicFile> target_;
  std::optional<JointFile> file_;
  std::int64_t size_ = 0;
};

}  // namespace spindrift
