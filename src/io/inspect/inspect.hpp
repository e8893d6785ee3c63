#pragma once

#include <span>
#include <string>

#include "io/data_file.hpp"

namespace spindrift::input {

/// A variable through all the files that have it.
struct Overview {
  /// As in the first file, but with the levels and members of all, and with no records.
  DataVariable variable;
  /// The first file, if that is not inside an archive.
  std::string path;
  /// The distinct valid times, ascending.
  std::vector<double> times;
  bool has_leads = false;
  bool has_means = false;
  /// Why it cannot be read, if so.
  std::string problem;
};

/// All that some files hold.
struct Contents {
  std::vector<std::string> labels;
  std::vector<Overview> variables;
  /// For each file that gives no variables, its label and the reason.
  std::vector<std::string> unread;
};

/// A command that would run the files, or the reason why none would.
std::string suggest_command(std::span<const std::string> paths, const Contents& contents);

/// What the solver sees in some files: variables, grids, levels, members, dates and gaps, and a
/// command that would run them. The paths are as for -wind. It does not communicate.
std::string inspect_files(std::span<const std::string> paths);

}  // namespace spindrift::input
