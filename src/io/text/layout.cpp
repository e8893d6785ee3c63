#include "io/text/layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "support/fail.hpp"
#include "support/words.hpp"

namespace spindrift::input {
namespace {

using Row = std::vector<std::optional<double>>;

/// The start of the file, less its remarks.
struct Sample {
  std::vector<std::string> lines;
  std::vector<std::int64_t> numbers;
};

Sample take_sample(Lines& lines, const std::string& path) {
  Sample sample;
  std::size_t bytes = 0;
  try {
    for (std::string line; sample.lines.size() < 1000 && bytes < 4 * longest_line;) {
      if (!lines.next(line)) break;
      if (is_remark(line)) continue;
      bytes += line.size();
      sample.lines.push_back(line);
      sample.numbers.push_back(lines.count());
    }
  } catch (const Error& error) {
    fail("{}, line {}: {}", path, lines.count(), error.what());
  }
  return sample;
}

Row row_of(std::string_view line, char separator) {
  std::vector<std::string_view> fields;
  split_row(line, separator, fields);
  Row row;
  for (const std::string_view field : fields) row.push_back(parse_number(field));
  return row;
}

std::size_t numbers_in(const Row& row) {
  return std::count_if(row.begin(), row.end(), [](const auto& field) { return field.has_value(); });
}

/// The separator that makes most lines into numbers and little else. The comma comes late, since it
/// may be the decimal mark.
std::optional<char> find_separator(const Sample& sample) {
  std::optional<char> best;
  double best_score = 0;
  for (const char separator : {';', '|', '\t', ' ', ','}) {
    double score = 0;
    for (const std::string& line : sample.lines) {
      const Row row = row_of(line, separator);
      const auto numbers = static_cast<double>(numbers_in(row));
      const bool listed = separator == ' ' && trimmed(line).find(", ") != std::string::npos;
      if (numbers >= 2 && !listed) score += 1 + numbers / static_cast<double>(row.size());
    }
    if (score > best_score) best = separator;
    best_score = std::max(best_score, score);
  }
  return best;
}

/// A row of the commonest width, with a number where most such rows have one.
Row typical_row(const std::vector<Row>& rows) {
  std::map<std::size_t, std::size_t> widths;
  for (const Row& row : rows) widths[row.size()] += numbers_in(row) >= 2 ? 1 : 0;
  std::size_t width = 0;
  std::size_t most = 0;
  for (const auto& [size, count] : widths) {
    if (count >= most) width = size;
    most = std::max(most, count);
  }
  Row typical(width);
  for (std::size_t k = 0; k < width; ++k) {
    const std::size_t count = std::count_if(
        rows.begin(), rows.end(), [&](const Row& row) { return row.size() == width && row[k]; });
    if (2 * count >= most) typical[k] = 0;
  }
  return typical;
}

/// Whether the column counts up by one from 0 or 1.
bool is_index(std::span<const Row> rows, std::size_t column) {
  if (rows.size() < 4 || rows[0].size() <= column) return false;
  const double first = rows[0][column].value_or(-1);
  double next = first;
  for (const Row& row : rows) {
    if (numbers_in(row) > 0 && (row.size() <= column || row[column] != next++)) return false;
  }
  return first == 0 || first == 1;
}

/// Whether a line with words in it has just the numbers of a row, of the size of those in `below`.
/// Two whole numbers are more likely a title's.
bool holds_a_row(const Row& row, const Row& typical, std::span<const Row> below) {
  if (numbers_in(row) != numbers_in(typical) || row.size() > typical.size() + 2) return false;
  double largest = 0;
  for (const Row& other : below) {
    if (other.size() != typical.size()) continue;
    for (const auto& number : other) largest = std::max(largest, std::abs(number.value_or(0)));
  }
  bool whole = true;
  for (const auto& number : row) {
    if (!number) continue;
    if (!(std::abs(*number) <= 1.5 * largest)) return false;
    whole = whole && *number == std::floor(*number);
  }
  return !whole || numbers_in(row) > 2;
}

/// Whether a line has a row's cells, with nothing but numbers and gaps where that has numbers.
bool has_empty_cell(const std::string& line, char separator, const Row& typical) {
  const auto cells = static_cast<std::size_t>(std::ranges::count(line, separator)) + 1;
  if (separator == ' ' || cells < typical.size()) return false;
  std::vector<std::string_view> fields;
  split_row(line, separator, fields);
  fields.resize(typical.size());
  for (std::size_t k = 0; k < typical.size(); ++k) {
    if (typical[k] && !fields[k].empty() && !parse_number(fields[k])) return false;
  }
  return true;
}

/// Passes titles, headers and a line of counts. A damaged first row is none of those, and stays.
std::size_t find_first_row(const Sample& sample, const std::vector<Row>& rows, const Row& typical,
                           Layout& layout) {
  std::size_t first = 0;
  bool under_header = false;
  for (; first < rows.size(); ++first) {
    const Row& row = rows[first];
    const auto is_count = [](const auto& n) { return n && *n >= 0 && *n == std::floor(*n); };
    if (!row.empty() && row.size() < typical.size() && std::ranges::all_of(row, is_count)) {
      for (const auto& count : row) layout.stated_counts.push_back(*count);
      continue;
    }
    // pandas numbers the columns that have no names.
    const std::string& line = sample.lines[first];
    if (first == 0 && (line == "0,1,2" || line == ",0,1,2" || line == ",0,1")) continue;
    std::size_t agree = 0;
    for (std::size_t k = 0; k < std::min(row.size(), typical.size()); ++k) {
      agree += row[k] && typical[k] ? 1 : 0;
    }
    const bool wordy = row.size() - numbers_in(row) >= typical.size() - numbers_in(typical) + 2;
    const bool prose =
        !row.empty() && row.size() != typical.size() && (wordy || (!row[0] && typical[0]));
    if (agree > 0 && !prose && (agree == numbers_in(typical) || 2 * agree >= row.size())) break;
    // Titles come above the header, so below it a line that is half numbers is a row.
    if (under_header && numbers_in(row) >= 2 && 2 * numbers_in(row) >= row.size()) break;
    // So is one that is as wide as the rest and has some of their numbers, or has gaps for them.
    if (under_header && agree > 0 && row.size() == typical.size()) break;
    if ((under_header || agree > 0) && !prose && has_empty_cell(line, layout.separator, typical))
      break;
    if (holds_a_row(row, typical, std::span(rows).subspan(first + 1))) break;
    Layout trial{.separator = layout.separator, .width = typical.size()};
    under_header = under_header || read_header(line, trial);
  }
  return first;
}

void apply_choice(const std::string& choice, const std::vector<std::size_t>& numeric,
                  Layout& layout) {
  const bool cartesian = choice == "auto" ? numeric.size() > 2 : choice == "xyz";
  const std::size_t count = cartesian ? 3 : 2;
  if (layout.named == 0 || (choice != "auto" && layout.columns.size() != count)) {
    layout.columns.assign(numeric.begin(), numeric.begin() + std::min(count, numeric.size()));
  }
  if (choice == "auto" || cartesian) return;
  layout.latitude_first = choice.starts_with("lat");
  layout.unit = choice.ends_with("deg") ? AngleUnit::degrees : AngleUnit::radians;
}

double median_radius(std::span<const Row> rows, const std::vector<std::size_t>& columns) {
  std::vector<double> radii;
  for (const Row& row : rows) {
    const auto at = [&](int k) { return columns[k] < row.size() ? row[columns[k]] : std::nullopt; };
    const double radius = std::hypot(at(0).value_or(0), at(1).value_or(0), at(2).value_or(0));
    if (std::isnormal(radius)) radii.push_back(radius);
  }
  std::sort(radii.begin(), radii.end());
  return radii.empty() ? 1 : radii[radii.size() / 2];
}

}  // namespace

bool is_remark(std::string_view line) {
  line = trimmed(line);
  if (line.starts_with('"')) line.remove_prefix(1);
  for (const char* cell_error :
       {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}) {
    if (line.starts_with(cell_error)) return false;
  }
  return line.starts_with("```") ||
         line.find_first_not_of(",;|\" \t-=") == std::string_view::npos || line[0] == '#' ||
         line[0] == '%' || line[0] == '!' || line.starts_with("//");
}

void split_row(std::string_view line, char separator, std::vector<std::string_view>& fields) {
  split_fields(line, separator, fields);
  if (fields.empty() || !(fields.back().ends_with(',') || fields.back().ends_with(';'))) return;
  fields.back().remove_suffix(1);
  if (fields.back().empty()) fields.pop_back();
}

Layout find_layout(Lines& lines, const std::string& path, const std::string& choice) {
  const Sample sample = take_sample(lines, path);
  if (sample.lines.empty()) fail("{} is empty; give one node a line, as x y z or lon lat", path);
  const std::optional<char> separator = find_separator(sample);
  Layout layout;
  layout.separator = separator.value_or(' ');
  std::vector<Row> all;
  for (const std::string& line : sample.lines) all.push_back(row_of(line, layout.separator));
  const Row typical = typical_row(all);
  const std::size_t first = separator ? find_first_row(sample, all, typical, layout) : all.size();
  if (first == all.size()) {
    fail("{} has no rows of numbers: line {} is {}; give one node a line, as x y z or lon lat",
         path, sample.numbers.back(), excerpt(sample.lines.back()));
  }
  const std::span<const Row> rows = std::span(all).subspan(first);
  layout.preamble = sample.numbers[first] - 1;
  layout.width = typical.size();

  lines.select(0, lines.size());
  for (std::string line; lines.count() < layout.preamble && lines.next(line);) {
    if ((is_remark(line) && !is_remark(layout.header)) || !read_header(line, layout)) continue;
    layout.header = line;
  }

  std::vector<std::size_t> numeric;
  for (std::size_t k = 0; k < typical.size(); ++k) {
    if (typical[k]) numeric.push_back(k);
  }
  if (numeric.size() > (choice == "xyz" ? 3 : 2) && is_index(rows, numeric[0])) {
    numeric.erase(numeric.begin());
  }
  apply_choice(choice, numeric, layout);
  if (layout.columns.size() < (choice == "xyz" ? 3 : 2)) {
    fail("{}, line {}: {} has too few numbers for -nodes_columns {}", path, layout.preamble + 1,
         excerpt(sample.lines[first]), choice);
  }
  if (layout.columns.size() == 3) layout.radius = median_radius(rows, layout.columns);
  return layout;
}

}  // namespace spindrift::input
