#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>
#include <vector>

namespace spindrift {

/// Rows of cells, none of which holds a comma or a quote.
class Table {
 public:
  using Row = std::vector<std::string>;

  explicit Table(Row heading) : rows_{std::move(heading)} {}
  void add(Row row) { rows_.push_back(std::move(row)); }

  /// Aligned, so that it reads well as plain text too.
  std::string markdown() const {
    std::vector<std::size_t> widths(rows_[0].size(), 3);
    for (const Row& row : rows_) {
      for (std::size_t c = 0; c < row.size(); ++c) widths[c] = std::max(widths[c], row[c].size());
    }
    std::string text;
    for (const Row& row : rows_) {
      for (std::size_t c = 0; c < row.size(); ++c)
        text += fmt::format("| {:<{}} ", row[c], widths[c]);
      text += "|\n";
      if (&row != rows_.data()) continue;
      for (const std::size_t width : widths) text += "| " + std::string(width, '-') + " ";
      text += "|\n";
    }
    return text;
  }

  std::string csv() const {
    std::string text;
    for (const Row& row : rows_) text += fmt::format("{}\n", fmt::join(row, ","));
    return text;
  }

 private:
  std::vector<Row> rows_;
};

}  // namespace spindrift
