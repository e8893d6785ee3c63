#pragma once

#include <memory>

#include "io/write/netcdf_layout.hpp"
#include "support/atomic_file.hpp"

namespace spindrift {

/// Puts the frames of a NetCDF file on the disk, so that a kill or a full disk at any moment leaves
/// a file of whole frames. Every function is collective.
class FrameStore {
 public:
  /// Calls its first argument on the first rank with the number of values in the largest variable,
  /// to open the file. Then it defines the file, and returns the values that have no time.
  using Define =
      std::function<std::vector<Coordinate>(SharedFile&, const std::function<void(std::int64_t)>&)>;
  /// What a file holds.
  struct Plan {
    MPI_Comm comm;
    std::string path;
    const WriterSettings& settings;
    const Layout& layout;
    Define define;
  };

  virtual ~FrameStore() = default;

  /// Starts a frame of these variables after the first `kept`, and drops any others. With none
  /// kept, a new file takes the place of the old.
  virtual void begin(std::int64_t kept, double time, std::span<const Variable> variables) = 0;
  /// This rank's values on the next level of the variables.
  virtual void put(std::span<const double> values) = 0;
  virtual void commit() = 0;
  /// Gives up a frame that has failed, and frees its space.
  virtual void abandon() = 0;
};

/// A classic file, in which each rank writes its own values.
std::unique_ptr<FrameStore> classic_store(FrameStore::Plan plan);
/// A deflated NetCDF-4 file, which the first rank writes.
std::unique_ptr<FrameStore> deflated_store(FrameStore::Plan plan);

/// Throws unless the temporary is a regular file, and returns its path.
const std::string& regular_temporary(const AtomicFile& target, const std::string& path);

}  // namespace spindrift
