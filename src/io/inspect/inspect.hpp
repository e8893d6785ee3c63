#pragma once

#include <span>
#include <string>

#include "io/data_file.hpp"

namespace spindrift::input {

/// A variable through all the files that have it.
struct Overview {
  /// As in the first file, but with the levels and members of all, and with no records.
  DataVariable variable;
  /// The first file, or the archive that holds it.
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
  /// Whether they are one file that -nodes could be given.
  bool may_be_nodes = false;
};

/// Runs the start of a command with these options, and throws if it fails.
using Trial = std::function<void(const std::vector<std::string>&)>;

/// One way to use some files.
struct Use {
  /// Words that follow "To run".
  std::string purpose;
  bool is_wind = false;
  /// The options of each command that may do it, the likeliest first.
  std::vector<std::vector<std::string>> commands{};
  /// Why there are none, if that is worth saying.
  std::string problem{};
  /// If it is set, it stands for the usual one.
  Trial trial{};
};

/// The likeliest first.
std::vector<Use> uses_of(std::span<const std::string> paths, const Contents& contents);

/// The first command that passes its trial, or the reason why none does.
std::string suggest_command(std::span<const std::string> paths, const Contents& contents,
                            const Trial& trial);

/// What the solver sees in some files: variables, grids, levels, members, dates and gaps, and a
/// command that runs them. The paths are as for -wind. It does not communicate.
std::string inspect_files(std::span<const std::string> paths, const Trial& trial);

}  // namespace spindrift::input
