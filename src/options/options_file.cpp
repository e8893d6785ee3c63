#include "options/options_file.hpp"

#include <algorithm>

#include "io/text/lines.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

/// As PETSc has it, # starts a comment, and a quote counts only at the start of a word.
std::vector<std::string> words_in_line(std::string_view line) {
  std::vector<std::string> words;
  while (!(line = trimmed(line)).empty() && line[0] != '#') {
    const bool quoted = line[0] == '"' || line[0] == '\'';
    const std::size_t end = quoted ? line.find(line[0], 1) : line.find_first_of(" \t#");
    if (quoted && end == std::string_view::npos) fail("a {} is never closed; close it", line[0]);
    words.emplace_back(quoted ? line.substr(1, end - 1) : line.substr(0, end));
    line.remove_prefix(std::min(quoted ? end + 1 : end, line.size()));
  }
  return words;
}

void check_line(const std::vector<std::string>& words) {
  const std::string* name = nullptr;
  for (std::size_t k = 0; k < words.size(); ++k) {
    const bool formula = k > 0 && name == &words[k - 1] && name->ends_with("_expr");
    if (is_a_name(words[k]) && !formula) {
      name = &words[k];
    } else if (name == nullptr) {
      fail("{} is no option; start each line with a plain dash, or with # for a comment",
           excerpt(words[k]));
    } else if (name != &words[k - 1] && !takes_files(*name)) {
      fail(
          "{} follows the value of {}; put no spaces in a list, and put a formula in straight "
          "quotes",
          excerpt(words[k]), *name);
    }
  }
}

}  // namespace

bool is_a_name(const std::string& word) {
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
  return word.size() > 1 && word[0] == '-' && (is_letter(word[1]) || word[1] == '-');
}

bool takes_files(const std::string& name) { return name == "-wind" || name == "-inspect"; }

std::optional<std::vector<std::string>> read_options_file(std::streambuf& source,
                                                          const std::string& path) {
  input::Lines lines(source, input::Lines::Form::whole);
  std::vector<std::string> all;
  try {
    for (std::string line; lines.next(line);) {
      const std::vector<std::string> words = words_in_line(line);
      if (!words.empty() && lower_case(words[0]) == "alias") return {};
      check_line(words);
      all.insert(all.end(), words.begin(), words.end());
    }
  } catch (const Error& error) {
    fail("the options file {} line {}: {}", path, lines.count(), error.what());
  }
  return all;
}

}  // namespace spindrift
