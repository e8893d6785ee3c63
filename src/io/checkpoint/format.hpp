#pragma once

#include <optional>
#include <string_view>
#include <utility>

#include "io/checkpoint/checkpoint.hpp"
#include "support/descriptor.hpp"

// The bytes of a checkpoint, as docs/outputs.md lays them out.

namespace spindrift {

/// What comes before the rows.
struct CheckpointIndex {
  CheckpointHeader header;
  std::int64_t rows = 0;
  std::int64_t fields = 0;
  /// The length of each list that follows the rows.
  std::vector<std::int64_t> lists;

  std::size_t row_bytes() const { return 3 * sizeof(float) + fields * sizeof(double); }
};

/// The start of a checkpoint, up to its first row.
std::string encode_index(const CheckpointIndex& index);

/// The reverse. `path` is for messages.
CheckpointIndex decode_index(std::string_view bytes, const std::string& path);

/// The CRC-32 of `bytes` and all that went into `sum`.
std::uint32_t extend_checksum(std::uint32_t sum, std::string_view bytes);

/// The CRC-32 of a file whose parts are on different ranks.
class Checksum {
 public:
  /// Adds the CRC-32 of a part that ends at that offset.
  void add(std::uint32_t sum, std::int64_t end) { parts_.emplace_back(sum, end); }
  /// The parts must make up the first `size` bytes. Collective.
  std::uint32_t total(MPI_Comm comm, std::int64_t size) const;

 private:
  std::vector<std::pair<std::uint32_t, std::int64_t>> parts_;
};

/// A checkpoint that the ranks read together. Every function is collective.
class CheckpointFile {
 public:
  /// Reads all of it once, and throws unless its format is known and its checksum and length right.
  CheckpointFile(MPI_Comm comm, std::string path, const FileAccess& access);

  const CheckpointIndex& index() const { return index_; }
  /// Reads this rank's `share` of the next so many items. The rows come first.
  void read(std::int64_t items, Range share, std::size_t item_bytes, const Unpacker& unpack);

 private:
  // On the first rank: these return the length of the index, and its bytes.
  std::uint32_t open_file();
  std::string read_index(std::uint32_t length) const;
  void read_alone(std::int64_t offset, std::span<char> bytes) const;

  std::string path_;
  std::int64_t size_ = 0;
  std::optional<Descriptor> own_;
  std::optional<JointFile> joint_;
  CheckpointIndex index_;
  std::int64_t offset_ = 0;
};

}  // namespace spindrift
