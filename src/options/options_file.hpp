#pragma once

#include <optional>
#include <streambuf>
#include <string>
#include <vector>

namespace spindrift {

/// The words of an options file in any encoding, as if they were on a command line. PETSc's own
/// reader knows only bytes and LF, and fails on the first rank alone. None if the file has PETSc's
/// aliases, and so is left to it. `path` names the file in errors.
std::optional<std::vector<std::string>> read_options_file(std::streambuf& source,
                                                          const std::string& path);

/// Whether a word is an option's name, and not a value.
bool is_a_name(const std::string& word);

/// Whether an option takes a list of files, which a shell's wildcard gives as several words.
bool takes_files(const std::string& name);

}  // namespace spindrift
