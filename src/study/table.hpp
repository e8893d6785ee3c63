#pragma once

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
  std::string markdown() const;
  std::string csv() const;

 private:
  std::vector<Row> rows_;
};

}  // namespace spindrift
