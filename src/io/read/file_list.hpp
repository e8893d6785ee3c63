#pragma once

#include <memory>
#include <string>

#include "io/data_file.hpp"

namespace spindrift::input {

/// A file on the disk, or one inside an archive.
struct ListedFile {
  std::string path;
  /// Its position in the archive at `path`, and its name there.
  std::optional<std::size_t> member;
  std::string member_name;
  /// The size of the file at `path`, which shows if it changes.
  std::uintmax_t bytes = 0;
  /// The same path in full, since a host may change its folder during a run.
  std::string full_path;

  void pass(Packet& packet) { packet(path, member, member_name, bytes, full_path); }

  /// For messages.
  std::string label() const { return member_name.empty() ? path : path + "/" + member_name; }
  /// Null if it is in none of the formats.
  std::unique_ptr<DataFile> open() const;
};

/// The files that some paths mean, each once. A path that does not exist may have the shell's
/// wildcards, and an archive stands for the files in it.
std::vector<ListedFile> list_files(std::span<const std::string> paths);

/// Opens the file at `path`; or, if that is an archive, the one file in it that has the variable.
std::unique_ptr<DataFile> open_holder(const std::string& path, const std::string& variable);

/// Keeps the last file open, since opening one of many variables takes longer than reading one.
class OpenFile {
 public:
  /// As open_holder.
  DataFile& holder(const std::string& path, const std::string& variable);
  /// Throws if it is in none of the formats.
  DataFile& of(const ListedFile& listed);

 private:
  std::string label_;
  std::unique_ptr<DataFile> file_;
};

}  // namespace spindrift::input
