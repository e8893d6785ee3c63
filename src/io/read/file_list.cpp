#include "io/read/file_list.hpp"

#include <glob.h>

#include <algorithm>
#include <filesystem>
#include <set>
#include <utility>
#include <vector>

#include "io/archive.hpp"
#include "io/read/formats.hpp"
#include "support/fail.hpp"

namespace spindrift::input {
namespace {

std::vector<std::string> expand(const std::string& pattern) {
  std::error_code error;
  if (pattern.find_first_of("*?[") == std::string::npos ||
      std::filesystem::exists(pattern, error)) {
    return {pattern};
  }
  glob_t found = {};
  const std::unique_ptr<glob_t, void (*)(glob_t*)> owner(&found, globfree);
  glob(pattern.c_str(), GLOB_MARK, nullptr, &found);
  std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  std::erase_if(paths, [](const std::string& path) { return path.ends_with('/'); });
  if (paths.empty()) fail("no file matches {}; check the pattern", pattern);
  return paths;
}

}  // namespace

std::unique_ptr<DataFile> ListedFile::open() const {
  std::error_code error;
  if (std::filesystem::file_size(full_path, error) != bytes) {
    fail("{} has changed since the run began; leave its input files alone during a run", path);
  }
  if (!member) return try_formats(full_path, path);
  return try_formats(Unpacked(full_path, *member).path(), label());
}

std::vector<ListedFile> list_files(std::span<const std::string> paths) {
  std::vector<ListedFile> files;
  std::set<std::string> seen;
  for (const std::string& pattern : paths) {
    for (const std::string& path : expand(pattern)) {
      const bool packed = is_archive(path);
      if (!seen.insert(std::filesystem::canonical(path).string()).second) continue;
      const std::string full = std::filesystem::absolute(path);
      const std::uintmax_t bytes = std::filesystem::file_size(path);
      if (!packed) {
        files.push_back({.path = path, .bytes = bytes, .full_path = full});
        continue;
      }
      std::size_t member = 0;
      for (const std::string& name : archive_members(path))
        files.push_back({path, member++, name, bytes, full});
      if (member == 0) fail("{} is an empty archive; fetch it again", path);
    }
  }
  return files;
}

std::unique_ptr<DataFile> open_holder(const std::string& path, const std::string& variable) {
  if (!is_archive(path)) return open_data(path);
  std::unique_ptr<DataFile> chosen;
  std::string holder;
  for (const ListedFile& listed : list_files({&path, 1})) {
    std::unique_ptr<DataFile> file = listed.open();
    if (!file) continue;
    const bool holds = std::ranges::count(file->variables(), variable, &VariableNames::name) > 0;
    if (holds && !holder.empty()) {
      fail("both {} and {} have '{}'; unpack the archive, and name one", holder, listed.label(),
           variable);
    }
    if (holds) holder = listed.label();
    // If none has that very name, the first knows its other names, and what to suggest.
    if (holds || !chosen) chosen = std::move(file);
  }
  if (!chosen) refuse_format("what " + path + " holds");
  return chosen;
}

DataFile& OpenFile::holder(const std::string& path, const std::string& variable) {
  const auto holds = [&] {
    return !is_archive(path) ||
           std::ranges::count(file_->variables(), variable, &VariableNames::name) > 0;
  };
  if (!file_ || label_ != path || !holds()) file_ = open_holder(path, variable);
  label_ = path;
  return *file_;
}

DataFile& OpenFile::of(const ListedFile& listed) {
  const std::string label = fmt::format("{}#{}", listed.full_path, listed.member.value_or(0));
  if (!file_ || label_ != label) file_ = listed.open();
  if (!file_) refuse_format(listed.label());
  label_ = label;
  return *file_;
}

}  // namespace spindrift::input
