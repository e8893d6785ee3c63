#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace spindrift::input {

/// A table whose header names its columns, in any order. It may be saved in any of the ways that a
/// table of nodes may.
struct NamedTable {
  /// A column to look for. The first of them is text, and keeps its letters as UTF-8.
  struct Wanted {
    /// Its names, best first, with a blank between words.
    std::vector<std::string> names;
    bool required = false;
    /// Whether its numbers are too small to have a mark for thousands.
    bool small = false;
  };

  struct Column {
    bool present = false;
    /// The name that it has, and the words after that in lower case, as in "km asl".
    std::string name{};
    std::string units{};
    /// As the header has it.
    std::string title{};
  };

  struct Row {
    std::int64_t line;
    /// One for each wanted column. It is empty if the column or its value is missing.
    std::vector<std::string> cells;
  };

  /// `path` names it in messages, and `example` is a header that would do. Throws unless it has a
  /// header with the required columns, and rows that fit that.
  NamedTable(const std::string& bytes, const std::string& path, std::span<const Wanted> wanted,
             const std::string& example);

  std::vector<Column> columns;
  std::vector<Row> rows;
  /// The names of the columns that were not wanted.
  std::vector<std::string> others;
};

}  // namespace spindrift::input
