#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "parallel/joint_file.hpp"
#include "spindrift/geometry/cloud.hpp"

namespace spindrift {

/// All of a checkpoint but its fields.
struct CheckpointHeader {
  /// The settings that a restart must repeat, by option name.
  std::map<std::string, std::string> problem;
  std::int64_t step = 0;
  double time = 0;
  /// Other numbers of the run, such as initial masses. They round-trip exactly.
  std::map<std::string, std::vector<double>> numbers;
};

struct Checkpoint {
  CheckpointHeader header;
  std::vector<Field> fields;
  /// Long lists that are not on the nodes. Each rank has its even_share of each; or of its rows,
  /// where the header's "list widths" say that it has rows of several numbers.
  std::vector<std::vector<double>> lists;
};

/// Replaces the file, whole or not at all. Each list is the bytes of some doubles, and is joined in
/// the order of the ranks. Collective.
void write_checkpoint(const Cloud& cloud, const std::string& path, const CheckpointHeader& header,
                      std::span<const Field* const> fields,
                      std::span<const std::string_view> lists = {}, const FileAccess& access = {});

/// Reads a checkpoint that was written on any number of ranks. Throws if it is damaged, from a
/// newer format, or for other nodes or another `problem`, whose options that are `free` may differ.
/// Collective.
Checkpoint read_checkpoint(const Cloud& cloud, const std::string& path,
                           const std::map<std::string, std::string>& problem,
                           std::span<const std::string> free = {}, const FileAccess& access = {});

}  // namespace spindrift
