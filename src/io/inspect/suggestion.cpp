#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/inspect/inspect.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace spindrift::input {
namespace {

/// Trying a command may read whole records, so only so many of one kind are tried.
constexpr std::size_t most_tried = 12;

/// A word that a shell passes on as it is.
std::string shell_word(const std::string& word) {
  constexpr std::string_view safe =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,/:=@";
  if (word.find_first_not_of(safe) == std::string::npos) return word;
  // Bytes that could upset a terminal are spelt out, in a form that shells read.
  const bool plain = printable(word) == word;
  std::string text = plain ? "'" : "$'";
  for (const char c : word) {
    if (plain) {
      text += c == '\'' ? "'\\''" : std::string(1, c);
    } else {
      const bool bare = c >= ' ' && c <= '~' && c != '\'' && c != '\\';
      text += bare ? std::string(1, c) : fmt::format("\\x{:02X}", c & 0xFF);
    }
  }
  return text + "'";
}

}  // namespace

std::string suggest_command(std::span<const std::string> paths, const Contents& contents,
                            const Trial& trial) {
  std::string problem;
  std::string preface;
  for (const Use& use : uses_of(paths, contents)) {
    std::string own_problem = use.problem;
    for (std::size_t k = 0; k < std::min(use.commands.size(), most_tried); ++k) {
      std::vector<std::string> words = use.commands[k];
      try {
        (use.trial ? use.trial : trial)(words);
      } catch (const Error& error) {
        if (own_problem.empty()) own_problem = error.what();
        continue;
      }
      std::ranges::transform(words, words.begin(), shell_word);
      return fmt::format("{}To run {}:\n  spindrift {} -output plume.png\n", preface, use.purpose,
                         fmt::join(words, " "));
    }
    if (problem.empty()) problem = printable(own_problem);
    if (use.is_wind && !own_problem.empty()) preface = "Not as a wind: " + problem + "\n";
  }
  if (contents.variables.empty() && !contents.unread.empty() && !contents.may_be_nodes)
    problem = printable(contents.unread[0]);
  return fmt::format("These cannot be run as they are: {}\n",
                     problem.empty() ? "they hold no wind, flux or field on the sphere" : problem);
}

}  // namespace spindrift::input
