#pragma once

#include <span>
#include <string>
#include <vector>

#include "options/table.hpp"

namespace spindrift {

/// The command line, mended for PETSc's parser.
struct Arguments {
  /// The first word is the program's name.
  explicit Arguments(std::span<const std::string> given);

  /// Puts the words of each -options_file in its place. Only the first rank reads. Collective.
  void expand_files(MPI_Comm comm);
  /// Adds the words to the options database in force. Collective.
  void insert(MPI_Comm comm);
  /// The words as PETSc takes them, ended by a null. They point into `words`.
  std::vector<char*> pointers();
  /// Throws if there is a `stray` word.
  void refuse_stray() const;
  /// Once every option is declared, refuses the unknown ones. Warns of those that were given twice
  /// with different values, since PETSc keeps only the last and says nothing. Collective.
  void review(const OptionTable& options) const;

  std::vector<std::string> words;
  bool version = false;
  /// The first word that is neither an option nor a value; PETSc would ignore it.
  std::string stray;
  /// The options files, and the words before those were expanded.
  std::vector<std::string> files;
  std::vector<std::string> typed;
};

/// Splits a command line at blanks, as a shell would: quotes of either kind keep a word together.
/// Nothing else is special. Throws if a quote is left open.
std::vector<std::string> split_command(const std::string& text);

}  // namespace spindrift
