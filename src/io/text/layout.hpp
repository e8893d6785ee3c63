#pragma once

#include <optional>
#include <vector>

#include "io/angles.hpp"
#include "io/text/lines.hpp"

namespace spindrift::input {

/// How a table of nodes is written, as its first lines show.
struct Layout {
  char separator = ' ';
  /// The lines before the first row.
  std::int64_t preamble = 0;
  /// The header, which comes again in files that were joined.
  std::string header;
  /// The row counts that a line above the table may be stating.
  std::vector<double> stated_counts;
  /// The fields in a row; and in the header, if one named the columns that matter.
  std::size_t width = 0;
  std::size_t named = 0;

  /// The fields that hold x, y and z, or the two angles in the order of the file.
  std::vector<std::size_t> columns;
  std::optional<bool> latitude_first;
  AngleUnit unit = AngleUnit::unknown;
  /// The median length of (x, y, z).
  double radius = 1;
};

/// Whether a line is empty or a comment.
bool is_remark(std::string_view line);

/// The fields of a row, without a comma or semicolon that ends it, as in a pasted array.
void split_row(std::string_view line, char separator, std::vector<std::string_view>& fields);

/// Works the layout out, and leaves `lines` at the first row. `choice` is a value of
/// -nodes_columns.
Layout find_layout(Lines& lines, const std::string& path, const std::string& choice);

/// Fills in the columns, their order and their unit if `line` is a header that names them.
bool read_header(std::string_view line, Layout& layout);

}  // namespace spindrift::input
