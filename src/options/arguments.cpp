#include "options/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "options/options_file.hpp"
#include "parallel/petsc.hpp"
#include "parallel/stream.hpp"
#include "support/fail.hpp"
#include "support/names.hpp"
#include "support/words.hpp"

namespace spindrift {
namespace {

/// The words of an options file. None if it is in a form that only PETSc reads. Collective.
std::optional<std::vector<std::string>> words_of_file(MPI_Comm comm, const std::string& path) {
  if (path.ends_with("yaml") || path.ends_with("yml")) return {};
  std::string bytes;
  on_first_rank(comm, [&] {
    constexpr std::size_t most_bytes = 1 << 24;
    std::ifstream file(path, std::ios::binary);
    if (!file || std::filesystem::is_directory(path))
      fail("the options file {} cannot be read; check its path", path);
    for (char c = 0; bytes.size() <= most_bytes && file.get(c);) bytes += c;
    if (bytes.size() > most_bytes)
      fail("the options file {} has over {} bytes; check its path", path, most_bytes);
  });
  broadcast(comm, bytes);
  std::stringbuf source(bytes);
  return read_options_file(source, path);
}

const char* way_to_give_several(const std::string& name) {
  if (takes_files(name) || name == "-tracer" || name == "-output" || name == "-emission")
    return "To give several, join them with commas";
  if (name == "-refine") return "To give several circles, join all their numbers with commas";
  if (name == "-release") return "To give several releases, join all their values with commas";
  if (name == "-blob" || name == "-tracer_expr")
    return "For several sources, add up their formulas in one -tracer_expr, or give tracers from "
           "files as -tracer A,B";
  return "Give it once";
}

}  // namespace

Arguments::Arguments(std::span<const std::string> given) : words{given[0]} {
  bool after_name = false;
  bool in_file_list = false;
  for (std::string word : given.subspan(1)) {
    // PETSc would take -sin(lon) for the name of an option.
    if (after_name && words.back().ends_with("_expr") && word.starts_with('-'))
      word = fmt::format("({})", word);
    if (word == "--help" || word == "-h") word = "-help";
    if (word == "--version") word = "-version";
    const bool name = is_a_name(word);
    if (!name && !after_name && in_file_list) {
      words.back() += (words.back().ends_with(',') || word.starts_with(',') ? "" : ",") + word;
      continue;
    }
    if (!name && !after_name && stray.empty()) stray = word;
    if (name) in_file_list = takes_files(word);
    after_name = name;
    version = version || word == "-version";
    if (word != "-version") words.push_back(word);
  }
  typed = words;
}

void Arguments::expand_files(MPI_Comm comm) {
  constexpr std::size_t most_files = 100;
  for (auto word = words.begin() + 1; word != words.end();) {
    if (*word++ != "-options_file") continue;
    if (word == words.end() || is_a_name(*word)) fail("-options_file needs a path");
    if (files.size() == most_files)
      fail("the options file {} names itself; remove that line", *word);
    auto given = words_of_file(comm, files.emplace_back(*word));
    if (!given) continue;
    given->insert(given->begin(), words[0]);
    const Arguments inner(*given);
    version = version || inner.version;
    word =
        words.insert(words.erase(word - 1, word + 1), inner.words.begin() + 1, inner.words.end());
  }
}

void Arguments::insert(MPI_Comm comm) {
  collectively(comm, [&] {
    check(
        PetscOptionsInsertArgs(nullptr, static_cast<int>(words.size()) - 1, pointers().data() + 1));
  });
}

std::vector<char*> Arguments::pointers() {
  std::vector<char*> list;
  for (std::string& word : words) list.push_back(word.data());
  list.push_back(nullptr);
  return list;
}

void Arguments::refuse_stray() const {
  if (stray.empty()) return;
  fail(
      "'{}' is neither an option nor an option's value. Put no spaces in a list, and quote a "
      "formula",
      stray);
}

void Arguments::review(const OptionTable& options) const {
  options.refuse_unknown();
  for (const std::string& name : options.names()) {
    std::vector<std::string> values;
    for (std::size_t k = 1; k + 1 < typed.size(); ++k) {
      if (typed[k] == name && !is_a_name(typed[k + 1])) values.push_back(typed[k + 1]);
    }
    if (std::ranges::all_of(values, [&](const auto& v) { return v == values[0]; })) continue;
    options.warn(fmt::format("{} is given {} times, and only the last, {}, counts. {}", name,
                             values.size(), values.back(), way_to_give_several(name)));
  }
  if (!is_among(Option("-vec_type").text_or("mpi"), split("mpi standard", ' ')))
    options.idle("-vec_type", "vectors are always PETSc's standard ones, in the host's memory");
}

std::vector<std::string> split_command(const std::string& text) {
  std::vector<std::string> words;
  bool in_word = false;
  char quote = 0;
  for (const char c : text) {
    if (quote == 0 && std::isspace(static_cast<unsigned char>(c)) != 0) {
      in_word = false;
      continue;
    }
    if (!in_word) words.emplace_back();
    in_word = true;
    if (c == quote) {
      quote = 0;
    } else if (quote == 0 && (c == '"' || c == '\'')) {
      quote = c;
    } else {
      words.back() += c;
    }
  }
  if (quote != 0)
    fail("the options open a {} in {} and never close it", quote, excerpt(words.back()));
  return words;
}

}  // namespace spindrift
